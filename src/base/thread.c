#define _POSIX_C_SOURCE 200809L

#include "base/thread.h"

#ifdef _WIN32

static DWORD WINAPI run_thread(void *argument) {
    yf_thread *thread = argument;
    thread->function(thread->argument);
    return 0;
}

bool yf_thread_start(yf_thread *thread) {
    thread->handle = CreateThread(NULL, 0, run_thread, thread, 0, NULL);
    return thread->handle != NULL;
}

void yf_thread_join(yf_thread *thread) {
    WaitForSingleObject(thread->handle, INFINITE);
    CloseHandle(thread->handle);
}

void yf_thread_yield(void) {
    SwitchToThread();
}

void yf_signal_init(yf_signal *counter) {
    *counter = (yf_signal){.mutex = SRWLOCK_INIT, .condition = CONDITION_VARIABLE_INIT};
}

void yf_signal_destroy(yf_signal *counter) {
    (void)counter;
}

#define LOCK(counter) AcquireSRWLockExclusive(&(counter)->mutex)
#define UNLOCK(counter) ReleaseSRWLockExclusive(&(counter)->mutex)
#define SLEEP(counter) \
    SleepConditionVariableSRW(&(counter)->condition, &(counter)->mutex, INFINITE, 0)
#define WAKE(counter) WakeConditionVariable(&(counter)->condition)

#else

#include <sched.h>
#include <signal.h>

static void *run_thread(void *argument) {
    yf_thread *thread = argument;
    thread->function(thread->argument);
    return NULL;
}

bool yf_thread_start(yf_thread *thread) {
    sigset_t all;
    sigset_t hosts;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &hosts);
    const bool started = pthread_create(&thread->handle, NULL, run_thread, thread) == 0;
    pthread_sigmask(SIG_SETMASK, &hosts, NULL);
    return started;
}

void yf_thread_join(yf_thread *thread) {
    pthread_join(thread->handle, NULL);
}

void yf_thread_yield(void) {
    sched_yield();
}

void yf_signal_init(yf_signal *counter) {
    *counter =
        (yf_signal){.mutex = PTHREAD_MUTEX_INITIALIZER, .condition = PTHREAD_COND_INITIALIZER};
}

void yf_signal_destroy(yf_signal *counter) {
    pthread_cond_destroy(&counter->condition);
    pthread_mutex_destroy(&counter->mutex);
}

#define LOCK(counter) pthread_mutex_lock(&(counter)->mutex)
#define UNLOCK(counter) pthread_mutex_unlock(&(counter)->mutex)
#define SLEEP(counter) pthread_cond_wait(&(counter)->condition, &(counter)->mutex)
#define WAKE(counter) pthread_cond_signal(&(counter)->condition)

#endif

/* The phases of a step follow each other within microseconds, less than a wake-up takes. Yielding
   between the bursts of polls keeps an oversubscribed machine moving. */
enum { POLLS = 2000, YIELDS = 200 };

void yf_signal_set(yf_signal *counter, unsigned value) {
    atomic_store(&counter->value, value);
    if (atomic_load(&counter->sleeping)) {
        LOCK(counter);
        WAKE(counter);
        UNLOCK(counter);
    }
}

void yf_signal_wait(yf_signal *counter, unsigned value) {
    for (int burst = 0; burst < YIELDS; burst++) {
        for (int poll = 0; poll < POLLS; poll++)
            if (atomic_load_explicit(&counter->value, memory_order_acquire) == value)
                return;
        yf_thread_yield();
    }
    LOCK(counter);
    atomic_store(&counter->sleeping, true);
    while (atomic_load(&counter->value) != value)
        SLEEP(counter);
    atomic_store(&counter->sleeping, false);
    UNLOCK(counter);
}

/* The operating system's threads: POSIX or Windows. */
#ifndef YF_THREAD_H
#define YF_THREAD_H

#include <stdatomic.h>
#include <stdbool.h>

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
#else
#include <pthread.h>
#endif

typedef struct yf_thread {
    void (*function)(void *argument);
    void *argument;
#ifdef _WIN32
    HANDLE handle;
#else
    pthread_t handle;
#endif
} yf_thread;

/* A counter that one thread raises and one other waits on: it spins for a moment, then sleeps. */
typedef struct yf_signal {
    atomic_uint value;
    atomic_bool sleeping;
#ifdef _WIN32
    SRWLOCK mutex;
    CONDITION_VARIABLE condition;
#else
    pthread_mutex_t mutex;
    pthread_cond_t condition;
#endif
} yf_signal;

/* Starts thread->function with all signals blocked. False if the system refuses. */
bool yf_thread_start(yf_thread *thread);
void yf_thread_join(yf_thread *thread);
void yf_thread_yield(void);

void yf_signal_init(yf_signal *counter);
void yf_signal_destroy(yf_signal *counter);
void yf_signal_set(yf_signal *counter, unsigned value);
void yf_signal_wait(yf_signal *counter, unsigned value);

#endif

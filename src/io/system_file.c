#ifndef _WIN32
#define _XOPEN_SOURCE 700
#define _FILE_OFFSET_BITS 64
#endif

#include "io/system_file.h"

#include "base/error.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum { MAX_TRANSFER = 1 << 30, MAX_SHOWN_PATH = 200, MAX_LINKS = 40 };

static int error_of(int64_t result) {
    return result < 0 ? errno : 0;
}

static int copy_path(char to[YF_PATH_SIZE], const char *path) {
    const size_t size = strlen(path) + 1;
    if (size > YF_PATH_SIZE)
        return ENAMETOOLONG;
    memcpy(to, path, size);
    return 0;
}

#ifdef _WIN32

#define WIN32_LEAN_AND_MEAN
#include <io.h>
#include <windows.h>

static const char separators[] = "/\\:";

/* A path that is not UTF-8 is taken to be in the system's code page, as main() gets it. */
static bool widen(const char *path, wchar_t wide[YF_PATH_SIZE]) {
    return MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, path, -1, wide, YF_PATH_SIZE) ||
           MultiByteToWideChar(CP_ACP, 0, path, -1, wide, YF_PATH_SIZE);
}

static int open_file(const char *path, int flags, int mode, int *descriptor) {
    wchar_t wide[YF_PATH_SIZE];
    if (!widen(path, wide))
        return ENAMETOOLONG;
    *descriptor = _wopen(wide, flags | _O_BINARY | _O_NOINHERIT, mode);
    return error_of(*descriptor);
}

static int64_t size_of(int descriptor) {
    const int64_t size = _filelengthi64(descriptor);
    return size > 0 ? size : 0;
}

int yf_file_resolve(const char *path, char resolved[YF_PATH_SIZE], yf_path_kind *kind) {
    wchar_t wide[YF_PATH_SIZE];
    if (!widen(path, wide))
        return ENAMETOOLONG;
    const DWORD attributes = GetFileAttributesW(wide);
    if (attributes == INVALID_FILE_ATTRIBUTES)
        *kind = YF_PATH_ABSENT;
    else
        *kind = attributes & FILE_ATTRIBUTE_DIRECTORY ? YF_PATH_FOLDER : YF_PATH_FILE;
    return copy_path(resolved, path);
}

int yf_file_create(const char *path, const char *replaced, int *descriptor) {
    (void)replaced; /* permissions come from the folder */
    return open_file(path, O_WRONLY | O_CREAT | O_EXCL, _S_IREAD | _S_IWRITE, descriptor);
}

int yf_file_write_stream(int descriptor, const char *bytes, int64_t size) {
    return yf_file_write(descriptor, bytes, size);
}

int yf_file_sync(int descriptor) {
    return error_of(_commit(descriptor));
}

int yf_file_replace(const char *from, const char *to) {
    wchar_t wide_from[YF_PATH_SIZE], wide_to[YF_PATH_SIZE];
    if (!widen(from, wide_from) || !widen(to, wide_to))
        return ENAMETOOLONG;
    if (MoveFileExW(wide_from, wide_to, MOVEFILE_REPLACE_EXISTING))
        return 0;
    return GetLastError() == ERROR_SHARING_VIOLATION ? EBUSY : EACCES;
}

void yf_file_remove(const char *path) {
    wchar_t wide[YF_PATH_SIZE];
    if (widen(path, wide))
        (void)DeleteFileW(wide);
}

int64_t yf_file_size_limit(void) {
    return INT64_MAX;
}

int64_t yf_process_number(void) {
    return GetCurrentProcessId();
}

#else

#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

static const char separators[] = "/";

static int open_file(const char *path, int flags, mode_t mode, int *descriptor) {
    do
        *descriptor = open(path, flags | O_CLOEXEC, mode);
    while (*descriptor < 0 && errno == EINTR);
    return error_of(*descriptor);
}

static int64_t size_of(int descriptor) {
    struct stat about;
    return fstat(descriptor, &about) == 0 && S_ISREG(about.st_mode) ? about.st_size : 0;
}

/* Unlike realpath, this also follows a link to a file that is yet to be written. */
static int follow_links(char path[YF_PATH_SIZE]) {
    for (int i = 0; i < MAX_LINKS; i++) {
        char link[YF_PATH_SIZE];
        const ssize_t length = readlink(path, link, sizeof link);
        if (length <= 0)
            return 0;
        const ptrdiff_t kept = link[0] == '/' ? 0 : yf_path_name(path) - path;
        if (kept + length >= YF_PATH_SIZE)
            return ENAMETOOLONG;
        memcpy(path + kept, link, (size_t)length);
        path[kept + length] = '\0';
    }
    return ELOOP;
}

int yf_file_resolve(const char *path, char resolved[YF_PATH_SIZE], yf_path_kind *kind) {
    struct stat about;
    if (stat(path, &about) != 0)
        *kind = YF_PATH_ABSENT;
    else if (S_ISREG(about.st_mode))
        *kind = YF_PATH_FILE;
    else
        *kind = S_ISDIR(about.st_mode) ? YF_PATH_FOLDER : YF_PATH_STREAM;
    int error = copy_path(resolved, path);
    if (!error && *kind != YF_PATH_STREAM)
        error = follow_links(resolved);
    /* A link such as /dev/fd/3 can lead to an open file that has no name to be replaced. */
    if (!error && *kind == YF_PATH_FILE && strcmp(resolved, path) != 0 &&
        stat(resolved, &about) != 0) {
        *kind = YF_PATH_NAMELESS;
        return copy_path(resolved, path);
    }
    return error;
}

/* As far as the system allows: only root may give a file away, but others may choose its group. */
static void copy_permissions(int descriptor, const struct stat *about) {
    const uid_t owners[] = {about->st_uid, (uid_t)-1};
    for (int i = 0; i < 2; i++)
        if (fchown(descriptor, owners[i], about->st_gid) == 0)
            break;
    (void)fchmod(descriptor, about->st_mode & 0777);
}

int yf_file_create(const char *path, const char *replaced, int *descriptor) {
    struct stat about;
    const bool exists = stat(replaced, &about) == 0;
    /* A rename would get round the write protection. */
    if (exists && access(replaced, W_OK) != 0)
        return errno;
    /* Nobody else may open it before it has its permissions. */
    const int error =
        open_file(path, O_WRONLY | O_CREAT | O_EXCL, exists ? 0600 : 0666, descriptor);
    if (!error && exists)
        copy_permissions(*descriptor, &about);
    return error;
}

/* A pipe without a reader raises SIGPIPE, which would end the process. It is held back for this
   thread and taken; a host that holds it back itself finds it pending, as after its own writes. */
int yf_file_write_stream(int descriptor, const char *bytes, int64_t size) {
    sigset_t broken_pipe, earlier, pending;
    (void)sigemptyset(&broken_pipe);
    (void)sigaddset(&broken_pipe, SIGPIPE);
    (void)pthread_sigmask(SIG_BLOCK, &broken_pipe, &earlier);
    const int error = yf_file_write(descriptor, bytes, size);
    int taken;
    if (error == EPIPE && !sigismember(&earlier, SIGPIPE) && sigpending(&pending) == 0 &&
        sigismember(&pending, SIGPIPE))
        (void)sigwait(&broken_pipe, &taken);
    (void)pthread_sigmask(SIG_SETMASK, &earlier, NULL);
    return error;
}

int yf_file_sync(int descriptor) {
    /* EINVAL: the file system has no such operation. */
    while (fsync(descriptor) != 0 && errno != EINVAL)
        if (errno != EINTR)
            return errno;
    return 0;
}

int yf_file_replace(const char *from, const char *to) {
    return error_of(rename(from, to));
}

void yf_file_remove(const char *path) {
    (void)unlink(path);
}

int64_t yf_file_size_limit(void) {
    struct rlimit limit;
    const bool limited = getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur < INT64_MAX;
    return limited ? (int64_t)limit.rlim_cur : INT64_MAX;
}

int64_t yf_process_number(void) {
    return getpid();
}

#endif

int yf_file_open_to_read(const char *path, int *descriptor, int64_t *size) {
    const int error = open_file(path, O_RDONLY, 0, descriptor);
    *size = error ? 0 : size_of(*descriptor);
    return error;
}

int yf_file_open_stream(const char *path, int *descriptor) {
    return open_file(path, O_WRONLY | O_TRUNC, 0, descriptor);
}

static unsigned transfer_size(int64_t size) {
    return size < MAX_TRANSFER ? (unsigned)size : MAX_TRANSFER;
}

int yf_file_read(int descriptor, char *bytes, int64_t size, int64_t *count) {
    for (*count = 0; *count < size;) {
        const int64_t done = read(descriptor, bytes + *count, transfer_size(size - *count));
        if (done == 0)
            break;
        if (done > 0)
            *count += done;
        else if (errno != EINTR)
            return errno;
    }
    return 0;
}

int yf_file_write(int descriptor, const char *bytes, int64_t size) {
    for (int64_t count = 0; count < size;) {
        const int64_t done = write(descriptor, bytes + count, transfer_size(size - count));
        if (done == 0)
            return ENOSPC;
        if (done > 0)
            count += done;
        else if (errno != EINTR)
            return errno;
    }
    return 0;
}

int yf_file_close(int descriptor) {
    return error_of(close(descriptor));
}

const char *yf_path_name(const char *path) {
    const char *name = path + strlen(path);
    while (name > path && !strchr(separators, name[-1]))
        name--;
    return name;
}

const char *yf_path_tail(const char *path) {
    const size_t length = strlen(path);
    return length > MAX_SHOWN_PATH ? path + length - MAX_SHOWN_PATH : path;
}

/* strerror follows the locale and need not be safe on threads. */
static const struct {
    int error;
    char words[40];
} causes[] = {
    {ENOENT, "no such file or directory"},
    {ENOTDIR, "a part of the path is no directory"},
    {EISDIR, "it is a directory"},
    {EACCES, "permission denied"},
    {EPERM, "permission denied"},
    {EROFS, "the file system is read-only"},
    {EBUSY, "it is in use"},
    {ENOSPC, "no space is left on the device"},
#ifdef EDQUOT
    {EDQUOT, "the disk quota is used up"},
#endif
    {EFBIG, "the file would pass its size limit"},
    {ENAMETOOLONG, "the path is too long"},
    {ELOOP, "its symbolic links form a loop"},
    {EMFILE, "too many files are open"},
    {EPIPE, "its reader has gone"},
    {EIO, "the device failed"},
};

void yf_set_file_error(const char *action, const char *path, int error) {
    for (size_t i = 0; i < sizeof causes / sizeof *causes; i++)
        if (causes[i].error == error) {
            yf_set_error("cannot %s %s: %s", action, yf_path_tail(path), causes[i].words);
            return;
        }
    yf_set_error("cannot %s %s: system error %d", action, yf_path_tail(path), error);
}

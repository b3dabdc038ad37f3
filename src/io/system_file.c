#ifndef _WIN32
#define _XOPEN_SOURCE 700
#define _FILE_OFFSET_BITS 64
#endif
#ifdef __APPLE__
#define _DARWIN_C_SOURCE /* for F_FULLFSYNC */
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

/* No path is resolved to a descriptor here. */
int yf_file_open_descriptor(const char *path, int *descriptor, int64_t *room) {
    *room = INT64_MAX;
    return yf_file_open_stream(path, descriptor);
}

/* No descriptor here refuses to wait. */
static bool wait_for_room(int descriptor) {
    (void)descriptor;
    return false;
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
    if (MoveFileExW(wide_from, wide_to, MOVEFILE_REPLACE_EXISTING | MOVEFILE_WRITE_THROUGH))
        return 0;
    return GetLastError() == ERROR_SHARING_VIOLATION ? EBUSY : EACCES;
}

/* The move was written through. */
int yf_file_sync_name(const char *path) {
    (void)path;
    return 0;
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

#include <poll.h>
#include <signal.h>
#include <stdlib.h>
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

static void folder_of(const char *path, char folder[YF_PATH_SIZE]) {
    const int length = (int)(yf_path_name(path) - path);
    (void)snprintf(folder, YF_PATH_SIZE, "%.*s", length > 0 ? length : 1, length > 0 ? path : ".");
}

static bool same_file(const struct stat *a, const struct stat *b) {
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* Whether the path is a number in /dev/fd, or a link by such a name anywhere in /proc. */
static bool names_descriptor(const char *path) {
    const char *name = yf_path_name(path);
    const size_t digits = strspn(name, "0123456789");
    if (digits == 0 || digits > 9 || name[digits] != '\0')
        return false;
    struct stat own, known;
    if (lstat(path, &own) == 0 && S_ISLNK(own.st_mode) && lstat("/proc/self", &known) == 0 &&
        S_ISLNK(known.st_mode) && own.st_dev == known.st_dev)
        return true;
    char folder[YF_PATH_SIZE];
    folder_of(path, folder);
    return stat(folder, &own) == 0 && stat("/dev/fd", &known) == 0 && same_file(&own, &known);
}

/* The number in such a path, if this process has that file open under it; else -1. */
static int own_descriptor(const char *path) {
    const int number = (int)strtol(yf_path_name(path), NULL, 10);
    struct stat opened, named;
    if (fstat(number, &opened) != 0 || stat(path, &named) != 0)
        return -1;
    /* Outside /proc the name is no link, and can only be this process's. */
    struct stat entry;
    const bool is_link = lstat(path, &entry) == 0 && S_ISLNK(entry.st_mode);
    return !is_link || same_file(&opened, &named) ? number : -1;
}

/* A file in no folder, such as one in memory, is how a host gets a file's bytes back from its
   start. That holds unless the host prints or appends to it. */
static bool is_scratch_file(const char *path) {
    struct stat about;
    if (stat(path, &about) != 0 || !S_ISREG(about.st_mode) || about.st_nlink > 0)
        return false;
    const int own = own_descriptor(path);
    if (own < 0)
        return strtol(yf_path_name(path), NULL, 10) > STDERR_FILENO;
    return own > STDERR_FILENO && !(fcntl(own, F_GETFL) & O_APPEND);
}

/* Unlike realpath, this also follows a link to a file that is yet to be written. It stops at a
   descriptor, whose file belongs to whoever opened it. */
static int follow_links(char path[YF_PATH_SIZE]) {
    for (int i = 0; i < MAX_LINKS; i++) {
        if (names_descriptor(path))
            return 0;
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
    if (!error)
        error = follow_links(resolved);
    if (!error && *kind != YF_PATH_FOLDER && names_descriptor(resolved))
        *kind = is_scratch_file(resolved) ? YF_PATH_NAMELESS : YF_PATH_DESCRIPTOR;
    return error;
}

/* A copy of the descriptor shares its position, so the owner's later output follows this. Another
   process's file can only be opened anew. */
int yf_file_open_descriptor(const char *path, int *descriptor, int64_t *room) {
    const int own = own_descriptor(path);
    struct stat about;
    if (stat(path, &about) != 0)
        return EBADF;
    const bool writable = own >= 0 && (fcntl(own, F_GETFL) & O_ACCMODE) != O_RDONLY;
    if (own >= 0 && !writable && S_ISREG(about.st_mode))
        return EBADF;
    if (writable)
        *descriptor = fcntl(own, F_DUPFD_CLOEXEC, 0);
    const int error =
        writable ? error_of(*descriptor) : open_file(path, O_WRONLY | O_APPEND, 0, descriptor);
    *room = INT64_MAX;
    if (!error && S_ISREG(about.st_mode)) {
        const bool appends = fcntl(*descriptor, F_GETFL) & O_APPEND;
        const int64_t position = appends ? about.st_size : lseek(*descriptor, 0, SEEK_CUR);
        *room = yf_file_size_limit() - (position > 0 ? position : 0);
    }
    return error;
}

/* The host may have set its pipe not to block. */
static bool wait_for_room(int descriptor) {
    struct pollfd wanted = {.fd = descriptor, .events = POLLOUT};
    return errno == EAGAIN && (poll(&wanted, 1, -1) >= 0 || errno == EINTR);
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
#ifdef F_FULLFSYNC
    /* On macOS fsync leaves the data in the drive's cache. Not every file system can do more. */
    if (fcntl(descriptor, F_FULLFSYNC) == 0)
        return 0;
#endif
    /* EINVAL: the file system has no such operation. */
    while (fsync(descriptor) != 0 && errno != EINVAL)
        if (errno != EINTR)
            return errno;
    return 0;
}

int yf_file_replace(const char *from, const char *to) {
    return error_of(rename(from, to));
}

/* A name is part of its folder. A folder that may be written but not read cannot be synced, and
   some systems sync no folder at all; there is then nothing more to be done. */
int yf_file_sync_name(const char *path) {
    char folder[YF_PATH_SIZE];
    folder_of(path, folder);
    int descriptor = -1;
    int error = open_file(folder, O_RDONLY | O_DIRECTORY, 0, &descriptor);
    if (!error) {
        error = yf_file_sync(descriptor);
        (void)close(descriptor);
    }
    return error == EACCES || error == EPERM || error == EBADF || error == ENOTSUP ? 0 : error;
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
        else if (errno != EINTR && !wait_for_room(descriptor))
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
    {EBADF, "it is not open for writing"},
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

/* The operating system's files: POSIX, or Windows with paths in UTF-8. A function that returns an
   int gives 0 or an errno value, and sets no message. */
#ifndef YF_SYSTEM_FILE_H
#define YF_SYSTEM_FILE_H

#include <yeefem/base.h>

#include <stdbool.h>

enum { YF_PATH_SIZE = 4096 };

typedef enum {
    YF_PATH_ABSENT,
    YF_PATH_FILE,
    YF_PATH_FOLDER,
    YF_PATH_STREAM,    /* a device or a pipe */
    YF_PATH_NAMELESS,  /* a file that is open but in no folder */
    YF_PATH_DESCRIPTOR /* an open file by its number, as /dev/stdout and /dev/fd/3 lead to */
} yf_path_kind;

/* What `path` is, and where its symbolic links lead. */
int yf_file_resolve(const char *path, char resolved[YF_PATH_SIZE], yf_path_kind *kind);

/* `size` is 0 where it is not known, as for a pipe. */
int yf_file_open_to_read(const char *path, int *descriptor, int64_t *size);
int yf_file_open_stream(const char *path, int *descriptor);
/* Opens a resolved YF_PATH_DESCRIPTOR, to write after what its owner has written. `room` is what
   may be added before the limit on file sizes. */
int yf_file_open_descriptor(const char *path, int *descriptor, int64_t *room);
/* Makes a new file with the permissions and owners of `replaced`, if that exists. EEXIST if `path`
   does. */
int yf_file_create(const char *path, const char *replaced, int *descriptor);

/* Reads fewer than `size` bytes only at the end of the file. */
int yf_file_read(int descriptor, char *bytes, int64_t size, int64_t *count);
int yf_file_write(int descriptor, const char *bytes, int64_t size);
/* Likewise, but waits for a full pipe, and raises no signal if its reader has gone. */
int yf_file_write_stream(int descriptor, const char *bytes, int64_t size);
/* Waits until the contents are on the disk. */
int yf_file_sync(int descriptor);
int yf_file_close(int descriptor);

/* Renames in one step, over `to` if it exists. */
int yf_file_replace(const char *from, const char *to);
/* Waits until that new name is on the disk too. */
int yf_file_sync_name(const char *path);
void yf_file_remove(const char *path);

/* The size past which a write would raise SIGXFSZ and so end the process. */
int64_t yf_file_size_limit(void);

int64_t yf_process_number(void);

/* The last component of a path. */
const char *yf_path_name(const char *path);

/* The end of a path, short enough to leave room in a message. */
const char *yf_path_tail(const char *path);

/* Sets the message "cannot ACTION PATH: CAUSE". */
void yf_set_file_error(const char *action, const char *path, int error);

#endif

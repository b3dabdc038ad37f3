#define _POSIX_C_SOURCE 200809L

#include "support/check.h"
#include "support/files.h"

#include "io/output_file.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Writes `count` times `text`. */
static yeefem_status write_text(const char *path, const char *text, int count) {
    yf_arena arena = yf_arena_make(yf_context_runtime(NULL));
    yf_output *output;
    yeefem_status status = yf_output_open(&arena, path, &output);
    if (status == YEEFEM_OK) {
        for (int i = 0; i < count; i++)
            yf_output_text(output, text);
        status = yf_output_commit(output);
    }
    yf_arena_release(&arena);
    return status;
}

static void check_text(const char *path, const char *expected) {
    char *text = read_whole_file(path, NULL);
    assert_string_equal(text, expected);
    free(text);
}

static void pieces_of_any_size_arrive_in_order(void **state) {
    (void)state;
    enum { SIZE = 1 << 19 };
    char *bytes = malloc(SIZE);
    assert_non_null(bytes);
    for (int i = 0; i < SIZE; i++)
        bytes[i] = (char)(i % 251);
    yf_arena arena = yf_arena_make(yf_context_runtime(NULL));
    yf_output *output;
    assert_ok(yf_output_open(&arena, "output_pieces", &output));
    size_t written = 0, size;
    for (size_t piece = 0; written + piece <= SIZE; written += piece, piece = 2 * piece + 1)
        yf_output_bytes(output, bytes + written, piece);
    assert_ok(yf_output_commit(output));
    yf_arena_release(&arena);
    char *read_back = read_whole_file("output_pieces", &size);
    assert_int_equal(size, written);
    assert_memory_equal(read_back, bytes, size);
    free(read_back);
    free(bytes);
    remove("output_pieces");
}

static void the_earlier_file_stands_until_each_writer_commits(void **state) {
    (void)state;
    assert_ok(write_text("output_shared", "earlier", 1));
    (void)use_decimal_comma();
    yf_arena arena = yf_arena_make(yf_context_runtime(NULL));
    yf_output *first, *second;
    assert_ok(yf_output_open(&arena, "output_shared", &first));
    assert_ok(yf_output_open(&arena, "output_shared", &second));
    yf_output_integer(first, -1234567890123);
    yf_output_real(second, 1234.5);
    setlocale(LC_ALL, "C");
    check_text("output_shared", "earlier");
    assert_ok(yf_output_commit(first));
    check_text("output_shared", "-1234567890123");
    assert_ok(yf_output_commit(second));
    check_text("output_shared", "1234.5");
    yf_arena_release(&arena);
    remove("output_shared");
}

static void paths_that_cannot_be_written_are_named(void **state) {
    (void)state;
    assert_refused(write_text("absent/file", "x", 1), YEEFEM_ERROR_IO,
                   "cannot write absent/file: no such file or directory");
    assert_refused(write_text(".", "x", 1), YEEFEM_ERROR_IO, "it is a directory");
    assert_refused(write_text("", "x", 1), YEEFEM_ERROR_ARGUMENT, "empty");
    char path[5000] = "";
    memset(path, 'a', sizeof path - 1);
    assert_refused(write_text(path, "x", 1), YEEFEM_ERROR_IO, "too long");
}

#ifndef _WIN32
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static void check_and_remove_earlier_file(void) {
    check_text("file", "earlier");
    assert_int_equal(remove("file"), 0);
}

static char folder[32];

static int enter_folder(void **state) {
    (void)state;
    snprintf(folder, sizeof folder, "output_XXXXXX");
    return !mkdtemp(folder) || chdir(folder) != 0;
}

/* Fails if a temporary file is left behind. */
static int leave_empty_folder(void **state) {
    (void)state;
    return chdir("..") != 0 || rmdir(folder) != 0;
}

static rlim_t limit_file_size(rlim_t size) {
    struct rlimit limit;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &limit), 0);
    const rlim_t earlier = limit.rlim_cur;
    limit.rlim_cur = size;
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &limit), 0);
    return earlier;
}

static void a_size_limit_is_an_error_and_raises_no_signal(void **state) {
    (void)state;
    assert_ok(write_text("file", "earlier", 1));
    const rlim_t earlier = limit_file_size(100000);
    const yeefem_status status = write_text("file", "0123456789", 10001);
    limit_file_size(earlier);
    assert_refused(status, YEEFEM_ERROR_IO,
                   "cannot write file: the file would pass its size limit");
    check_and_remove_earlier_file();
}

/* A limit that comes after the opening makes the system's write fail, as a full disk does. */
static void a_write_that_fails_half_way_leaves_the_earlier_file(void **state) {
    (void)state;
    assert_ok(write_text("file", "earlier", 1));
    yf_arena arena = yf_arena_make(yf_context_runtime(NULL));
    yf_output *output;
    assert_ok(yf_output_open(&arena, "file", &output));
    signal(SIGXFSZ, SIG_IGN);
    const rlim_t earlier = limit_file_size(100000);
    for (int i = 0; i < 30000; i++)
        yf_output_text(output, "0123456789");
    limit_file_size(earlier);
    signal(SIGXFSZ, SIG_DFL);
    assert_refused(yf_output_commit(output), YEEFEM_ERROR_IO, "cannot write file");
    yf_arena_release(&arena);
    check_and_remove_earlier_file();
}

static void links_and_permissions_are_kept(void **state) {
    (void)state;
    assert_int_equal(symlink("file", "link"), 0);
    assert_ok(write_text("./link", "first", 1));
    assert_int_equal(chmod("file", 0640), 0);
    assert_ok(write_text("link", "earlier", 1));
    struct stat about;
    assert_int_equal(stat("file", &about), 0);
    assert_int_equal(about.st_mode & 0777, 0640);
    assert_int_equal(remove("link"), 0);
    check_and_remove_earlier_file();
}

static void a_pipe_is_written_and_not_replaced(void **state) {
    (void)state;
    assert_int_equal(mkfifo("pipe", 0600), 0);
    const int reader = open("pipe", O_RDONLY | O_NONBLOCK);
    assert_ok(write_text("pipe", "abc", 2));
    char text[8] = "";
    assert_int_equal(read(reader, text, sizeof text - 1), 6);
    assert_string_equal(text, "abcabc");
    close(reader);
    remove("pipe");
}

static void a_private_file_stays_private_and_keeps_its_owners(void **state) {
    (void)state;
    assert_ok(write_text("file", "first", 1));
    /* Only root can give a file away. */
    const bool given = chown("file", 1234, 5678) == 0;
    assert_int_equal(chmod("file", 0600), 0);
    assert_ok(write_text("file", "earlier", 1));
    struct stat about;
    assert_int_equal(stat("file", &about), 0);
    assert_int_equal(about.st_mode & 0777, 0600);
    assert_int_equal(about.st_uid, given ? 1234 : geteuid());
    if (given)
        assert_int_equal(about.st_gid, 5678);
    assert_int_equal(chmod("file", 0400), 0);
    if (access("file", W_OK) != 0)
        assert_refused(write_text("file", "later", 1), YEEFEM_ERROR_IO, "permission denied");
    check_and_remove_earlier_file();
}

static void a_temporary_file_that_was_left_behind_is_passed_over(void **state) {
    (void)state;
    char left[64];
    snprintf(left, sizeof left, "yeefem-%ld-0.tmp", (long)getpid());
    write_whole_file(left, "left", 4);
    assert_ok(write_text("file", "earlier", 1));
    check_text(left, "left");
    assert_int_equal(remove(left), 0);
    check_and_remove_earlier_file();
}

static void a_loop_of_links_is_refused(void **state) {
    (void)state;
    assert_int_equal(symlink("link", "link"), 0);
    assert_refused(write_text("link", "x", 1), YEEFEM_ERROR_IO, "form a loop");
    assert_int_equal(remove("link"), 0);
}

static void a_pipe_that_loses_its_reader_is_an_error_and_raises_no_signal(void **state) {
    (void)state;
    assert_int_equal(mkfifo("pipe", 0600), 0);
    const int reader = open("pipe", O_RDONLY | O_NONBLOCK);
    yf_arena arena = yf_arena_make(yf_context_runtime(NULL));
    yf_output *output;
    assert_ok(yf_output_open(&arena, "pipe", &output));
    close(reader);
    signal(SIGPIPE, SIG_DFL);
    yf_output_text(output, "abc");
    assert_refused(yf_output_commit(output), YEEFEM_ERROR_IO, "pipe: its reader has gone");
    sigset_t blocked;
    assert_int_equal(sigprocmask(SIG_BLOCK, NULL, &blocked), 0);
    assert_int_equal(sigismember(&blocked, SIGPIPE), 0);
    yf_arena_release(&arena);
    remove("pipe");
}

static void an_open_file_without_a_name_is_written_in_place(void **state) {
    (void)state;
    write_whole_file("file", "a longer text", 13);
    const int descriptor = open("file", O_RDONLY);
    assert_int_equal(remove("file"), 0);
    char path[32], text[16] = "";
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    const bool reachable = access(path, W_OK) == 0;
    if (reachable) {
        assert_ok(write_text(path, "abc", 1));
        assert_int_equal(read(descriptor, text, sizeof text - 1), 3);
        assert_string_equal(text, "abc");
    }
    close(descriptor);
    if (!reachable)
        skip();
}

/* What the library has synced. This fsync takes the place of the system's. */
static struct {
    int files, folders, folder_error;
    ino_t folder;
    bool file_was_in_place;
} synced;

int fsync(int fd) {
    struct stat about;
    if (fstat(fd, &about) != 0)
        return -1;
    if (!S_ISDIR(about.st_mode)) {
        synced.files++;
        return 0;
    }
    synced.folders++;
    synced.folder = about.st_ino;
    synced.file_was_in_place = faccessat(fd, "file", F_OK, 0) == 0;
    errno = synced.folder_error;
    return synced.folder_error ? -1 : 0;
}

static void the_folder_that_a_link_leads_to_is_synced_after_the_rename(void **state) {
    (void)state;
    assert_int_equal(mkdir("inner", 0700), 0);
    assert_int_equal(symlink("inner/file", "link"), 0);
    const char *paths[] = {"file", "link"}, *folders[] = {".", "inner"};
    for (int i = 0; i < 2; i++) {
        memset(&synced, 0, sizeof synced);
        assert_ok(write_text(paths[i], "text", 1));
        struct stat about;
        assert_int_equal(stat(folders[i], &about), 0);
        assert_true(synced.files == 1 && synced.folders == 1 && synced.file_was_in_place);
        assert_true(synced.folder == about.st_ino);
    }
    assert_int_equal(remove("file") | remove("link") | remove("inner/file") | rmdir("inner"), 0);
}

static void a_folder_that_fails_to_sync_is_an_error_unless_none_can(void **state) {
    (void)state;
    synced.folder_error = EINVAL;
    const yeefem_status unable = write_text("file", "first", 1);
    synced.folder_error = EIO;
    const yeefem_status failed = write_text("file", "earlier", 1);
    synced.folder_error = 0;
    assert_ok(unable);
    assert_refused(failed, YEEFEM_ERROR_IO, "cannot sync the folder of file: the device failed");
    check_and_remove_earlier_file();
}

static void print_to(int descriptor, const char *text) {
    assert_int_equal(write(descriptor, text, strlen(text)), strlen(text));
}

/* With the descriptor `number` sent to a log, the host prints, writes to `path` and prints again.
 */
static void check_log(int number, const char *path, int flags, bool named) {
    const int log = open("log", O_RDWR | O_CREAT | flags, 0600), earlier = dup(number);
    assert_true(log >= 0 && (named || remove("log") == 0));
    print_to(log, "before ");
    assert_int_equal(dup2(log, number), number);
    const yeefem_status status = write_text(path, "file ", 1);
    (void)(earlier >= 0 ? dup2(earlier, number) + close(earlier) : close(number));
    assert_ok(status);
    print_to(log, "after");
    char text[32] = "";
    assert_true(pread(log, text, sizeof text - 1, 0) > 0);
    assert_string_equal(text, "before file after");
    close(log);
    if (named) {
        check_text("log", text);
        assert_int_equal(remove("log"), 0);
    }
}

static void a_log_that_is_named_by_its_descriptor_keeps_what_the_host_printed(void **state) {
    (void)state;
    assert_int_equal(symlink("/dev/stdout", "link") | symlink("/dev/fd", "open"), 0);
    char by_number[40];
    snprintf(by_number, sizeof by_number, "/proc/%ld/fd/77", (long)getpid());
    const struct {
        int number;
        const char *path;
    } names[] = {{1, "/dev/stdout"}, {2, "/dev/stderr"},
                 {1, "link"},        {77, "/dev/fd/77"},
                 {77, "open/77"},    {77, "/proc/self/fd/77"},
                 {77, by_number},    {77, "/proc/thread-self/fd/77"}};
    const int count = access("/proc/thread-self/fd", F_OK) == 0 ? 8 : 5;
    for (int i = 0; i < count; i++) {
        check_log(names[i].number, names[i].path, O_APPEND, true);
        check_log(names[i].number, names[i].path, 0, true);
        check_log(names[i].number, names[i].path, names[i].number > 2 ? O_APPEND : 0, false);
    }
    assert_int_equal(remove("link") | remove("open"), 0);
}

static void a_descriptor_that_cannot_take_the_file_is_refused(void **state) {
    (void)state;
    write_whole_file("file", "earlier", 7);
    const int flags[] = {O_RDONLY, O_WRONLY | O_APPEND};
    const char *causes[] = {"not open for writing", "size limit"};
    char path[32];
    for (int i = 0; i < 2; i++) {
        const int descriptor = open("file", flags[i]);
        snprintf(path, sizeof path, "/dev/fd/%d", descriptor);
        const rlim_t earlier = limit_file_size(7);
        const yeefem_status status = write_text(path, "x", 1);
        limit_file_size(earlier);
        assert_refused(status, YEEFEM_ERROR_IO, causes[i]);
        close(descriptor);
    }
    assert_refused(write_text(path, "x", 1), YEEFEM_ERROR_IO, "not open for writing");
    check_and_remove_earlier_file();
}

static void a_file_with_a_number_for_a_name_is_replaced_as_any_other(void **state) {
    (void)state;
    assert_int_equal(symlink("file", "1"), 0);
    assert_ok(write_text("1", "first", 1));
    assert_ok(write_text("1", "earlier", 1));
    assert_int_equal(remove("1"), 0);
    check_and_remove_earlier_file();
}

/* A service's standard output is often a socket, which cannot be opened by name. */
static void a_socket_that_does_not_block_gets_a_whole_file(void **state) {
    (void)state;
    enum { COUNT = 300000 };
    int ends[2], outcome = -1;
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM, 0, ends), 0);
    const pid_t reader = fork();
    if (reader == 0) {
        close(ends[0]);
        char bytes[256];
        ssize_t total = 0;
        for (ssize_t got; (got = read(ends[1], bytes, sizeof bytes)) > 0;)
            total += got;
        _exit(total != 10 * COUNT);
    }
    char path[32];
    snprintf(path, sizeof path, "/dev/fd/%d", ends[0]);
    assert_int_equal(fcntl(ends[0], F_SETFL, O_NONBLOCK) | close(ends[1]), 0);
    const yeefem_status status = write_text(path, "0123456789", COUNT);
    close(ends[0]);
    assert_int_equal(waitpid(reader, &outcome, 0), reader);
    assert_ok(status);
    assert_int_equal(outcome, 0);
}

#define test_in_folder(test) cmocka_unit_test_setup_teardown(test, enter_folder, leave_empty_folder)
#endif

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pieces_of_any_size_arrive_in_order),
        cmocka_unit_test(the_earlier_file_stands_until_each_writer_commits),
        cmocka_unit_test(paths_that_cannot_be_written_are_named),
#ifndef _WIN32
        test_in_folder(a_size_limit_is_an_error_and_raises_no_signal),
        test_in_folder(a_write_that_fails_half_way_leaves_the_earlier_file),
        test_in_folder(links_and_permissions_are_kept),
        test_in_folder(a_pipe_is_written_and_not_replaced),
        test_in_folder(a_private_file_stays_private_and_keeps_its_owners),
        test_in_folder(a_temporary_file_that_was_left_behind_is_passed_over),
        test_in_folder(a_loop_of_links_is_refused),
        test_in_folder(an_open_file_without_a_name_is_written_in_place),
        test_in_folder(a_pipe_that_loses_its_reader_is_an_error_and_raises_no_signal),
        test_in_folder(the_folder_that_a_link_leads_to_is_synced_after_the_rename),
        test_in_folder(a_folder_that_fails_to_sync_is_an_error_unless_none_can),
        test_in_folder(a_log_that_is_named_by_its_descriptor_keeps_what_the_host_printed),
        test_in_folder(a_descriptor_that_cannot_take_the_file_is_refused),
        test_in_folder(a_file_with_a_number_for_a_name_is_replaced_as_any_other),
        test_in_folder(a_socket_that_does_not_block_gets_a_whole_file),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/*
 * Preloaded into a process, this counts the calls that change files under $FAULT_FOLDER. At call number $FAULT_AT it
 * kills the process, or with $FAULT_ERRNO has that call fail. It says "FAULT" on standard error when it does.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

static int calls;

static int strikes(const char *path) {
  const char *folder = getenv("FAULT_FOLDER"), *code = getenv("FAULT_ERRNO");
  if (strncmp(path, folder, strlen(folder)) != 0) return 0;
  if (__atomic_add_fetch(&calls, 1, __ATOMIC_SEQ_CST) != atoi(getenv("FAULT_AT"))) return 0;
  fputs("FAULT\n", stderr);
  if (!code) kill(getpid(), SIGKILL);
  errno = code ? atoi(code) : EIO;
  return 1;
}

static int strikes_open(int descriptor) {
  char link[32], path[4096] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  return readlink(link, path, sizeof path - 1) > 0 && strikes(path);
}

#define WATCH(type, name, parameters, arguments, struck)                            \
  type name parameters {                                                            \
    return (struck) ? -1 : ((type(*) parameters)dlsym(RTLD_NEXT, #name))arguments; \
  }

WATCH(ssize_t, write, (int d, const void *b, size_t n), (d, b, n), strikes_open(d))
WATCH(ssize_t, writev, (int d, const struct iovec *v, int n), (d, v, n), strikes_open(d))
WATCH(ssize_t, pwrite, (int d, const void *b, size_t n, off_t at), (d, b, n, at), strikes_open(d))
WATCH(ssize_t, pwrite64, (int d, const void *b, size_t n, off64_t at), (d, b, n, at), strikes_open(d))
WATCH(int, ftruncate64, (int d, off64_t n), (d, n), strikes_open(d))
WATCH(int, fsync, (int d), (d), strikes_open(d))
WATCH(int, fdatasync, (int d), (d), strikes_open(d))
WATCH(int, rename, (const char *from, const char *to), (from, to), strikes(to))
WATCH(int, link, (const char *from, const char *to), (from, to), strikes(to))
WATCH(int, unlink, (const char *path), (path), strikes(path))

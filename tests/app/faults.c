/* Preloaded, it gives the program the faults of a file system that the variable FAULT names. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int fail(const int error) {
  errno = error;
  return -1;
}

static int has_fault(const char *name) { return getenv("FAULT") && strstr(getenv("FAULT"), name); }

/* Whether the name of the open file ends in the variable FAULTY_FILE. */
static int is_faulty(const int descriptor) {
  char link[64], path[4096] = "";
  const char *end = getenv("FAULTY_FILE");
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  const ssize_t length = end ? readlink(link, path, sizeof path - 1) : -1;
  return length > 0 && (size_t)length >= strlen(end) && !strcmp(path + length - strlen(end), end);
}

int close(int descriptor) {
  const int fails = has_fault("close") && is_faulty(descriptor);
  const int result = ((int (*)(int))dlsym(RTLD_NEXT, "close"))(descriptor);
  return fails ? fail(EDQUOT) : result;
}

int fsync(int descriptor) {
  return has_fault("fsync") && is_faulty(descriptor) ? fail(EIO) : fdatasync(descriptor);
}

int flock(int descriptor, int operation) {
  return has_fault("flock") ? fail(EBADF)
                            : ((int (*)(int, int))dlsym(RTLD_NEXT, "flock"))(descriptor, operation);
}

int lockf(int descriptor, int command, off_t length) {
  return has_fault("lockf") ? fail(ENOLCK)
                            : ((int (*)(int, int, off_t))dlsym(RTLD_NEXT, "lockf"))(descriptor, command, length);
}

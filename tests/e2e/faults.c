/* Preloaded into demacro to make its file operations fail.
 *
 * FAULT is "KIND N". The kinds kill, int and edit strike before step N, where a step is any write, rename, link or
 * removal of one of demacro's own files. The kind full fails every such write from step N on, and io fails step N alone.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int fails(const char *path, int takes_space)
{
    static _Atomic int steps;
    char kind[8];
    int at;
    if (!strstr(path, ".demacro-") || sscanf(getenv("FAULT"), "%7s %d", kind, &at) != 2)
        return 0;
    int step = ++steps;
    if (step == at) {
        fputs("[struck]\n", stderr);
        if (!strcmp(kind, "kill"))
            raise(SIGKILL);
        if (!strcmp(kind, "int"))
            raise(SIGINT);
        if (!strcmp(kind, "edit")) {
            FILE *file = fopen("sub/b.h", "a");
            fputs("/* mine */\n", file);
            fclose(file);
        }
        if (!strcmp(kind, "io"))
            return errno = EIO;
    }
    return step >= at && takes_space && !strcmp(kind, "full") ? errno = ENOSPC : 0;
}

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

ssize_t write(int fd, const void *bytes, size_t size)
{
    char link[32], path[4096] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    return readlink(link, path, sizeof path - 1) > 0 && fails(path, 1) ? -1 : REAL(write)(fd, bytes, size);
}

int rename(const char *from, const char *to)
{
    return fails(from, 0) ? -1 : REAL(rename)(from, to);
}

int linkat(int from_dir, const char *from, int to_dir, const char *to, int flags)
{
    return fails(to, 1) ? -1 : REAL(linkat)(from_dir, from, to_dir, to, flags);
}

int unlink(const char *path)
{
    return fails(path, 0) ? -1 : REAL(unlink)(path);
}

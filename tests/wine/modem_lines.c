/* Preloaded into Wine, this gives ptys modem lines. DSR is high while the file $DSR_FILE exists. */

#define _GNU_SOURCE
#include <stdarg.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

int ioctl(int descriptor, unsigned long request, ...)
{
    va_list rest;
    va_start(rest, request);
    int *argument = va_arg(rest, int *);
    va_end(rest);

    if (request == TIOCMGET)
        *argument = access(getenv("DSR_FILE"), F_OK) == 0 ? TIOCM_DSR : 0;
    else if (request != TIOCMSET && request != TIOCMBIS && request != TIOCMBIC)
        return (int)syscall(SYS_ioctl, descriptor, request, argument);
    return 0;
}

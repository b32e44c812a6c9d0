/* Stands in for the console of Windows, since Wine's sends no event but Ctrl-C.
 *
 * Runs the rest of its command line, and waits for the number of an event on its input. It delivers
 * that as Windows does: on a new thread in the program, which after a close, a logoff or a shutdown
 * is ended as soon as its handler returns. Exits with the program's status. */

#include <stdio.h>
#include <string.h>
#include <windows.h>

enum { ENDED_BY_WINDOWS = 90, CANNOT_START, CANNOT_DELIVER };

int main(void)
{
    /* Our own name is in quotes. */
    char *command = strstr(GetCommandLineA(), "\" ");
    STARTUPINFOA start = {.cb = sizeof start};
    PROCESS_INFORMATION child;
    if (!command ||
        !CreateProcessA(NULL, command + 2, NULL, NULL, TRUE, 0, NULL, NULL, &start, &child))
        return CANNOT_START;

    unsigned event = 0;
    FARPROC routine = GetProcAddress(GetModuleHandleA("kernelbase.dll"), "CtrlRoutine");
    HANDLE handler = NULL;
    DWORD status = 0;
    if (routine && scanf("%u", &event) == 1)
        handler = CreateRemoteThread(child.hProcess, NULL, 0,
                                     (LPTHREAD_START_ROUTINE)(void (*)(void))routine,
                                     (void *)(ULONG_PTR)event, 0, NULL);
    if (!handler) {
        TerminateProcess(child.hProcess, CANNOT_DELIVER);
    } else if (event >= CTRL_CLOSE_EVENT) {
        /* The thread ends with 1 if the handler returns, or else with the program's own status. */
        WaitForSingleObject(handler, INFINITE);
        if (!GetExitCodeThread(handler, &status) || status != 0)
            TerminateProcess(child.hProcess, ENDED_BY_WINDOWS);
    }

    WaitForSingleObject(child.hProcess, INFINITE);
    GetExitCodeProcess(child.hProcess, &status);
    return (int)status;
}

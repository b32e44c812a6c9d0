/* Prints who may open the pipe that it is given, in the Security Descriptor Definition Language. */

#include <stdio.h>
#include <windows.h>

#include <aclapi.h>
#include <sddl.h>

int main(int count, char **arguments)
{
    HANDLE pipe = CreateFileA(arguments[count - 1], GENERIC_READ, 0, NULL, OPEN_EXISTING, 0, NULL);
    PSECURITY_DESCRIPTOR access = NULL;
    char *text = NULL;
    if (pipe == INVALID_HANDLE_VALUE ||
        GetSecurityInfo(pipe, SE_KERNEL_OBJECT, DACL_SECURITY_INFORMATION, NULL, NULL, NULL, NULL,
                        &access) != ERROR_SUCCESS ||
        !ConvertSecurityDescriptorToStringSecurityDescriptorA(
            access, SDDL_REVISION_1, DACL_SECURITY_INFORMATION, &text, NULL))
        return 1;
    puts(text);
    return 0;
}

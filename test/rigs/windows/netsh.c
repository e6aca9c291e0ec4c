// Stands in for Wine's netsh, which does nothing: adds its command line to C:\netsh.log.
#include <stdio.h>
#include <windows.h>

int main(void) {
  FILE *log = fopen("C:\\netsh.log", "ab");
  fprintf(log, "%s\n", GetCommandLineA());
  return fclose(log);
}

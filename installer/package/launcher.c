// rollcall.exe: runs the program beside it with the Node beside it. A batch file resumes after an
// .exe, which it does not after a .cmd that it starts without `call`.
#include <stdio.h>
#include <wchar.h>
#include <windows.h>

// Windows' limit for a path, and for a command line.
#define MAX_CHARS 32768
// "Could not tell", as in cli/exit.ts.
#define EXIT_UNKNOWN 3

static wchar_t folder[MAX_CHARS];
static wchar_t node[2 * MAX_CHARS];
static wchar_t command[4 * MAX_CHARS];

// What follows the program's name, in which quotes group and a backslash escapes nothing.
static const wchar_t *arguments_of(const wchar_t *line) {
  BOOL quoted = FALSE;
  for (; *line; line++) {
    if (*line == L'"') quoted = !quoted;
    if (!quoted && (*line == L' ' || *line == L'\t')) break;
  }
  return line;
}

// Node shares the console, so it gets each event too, and decides when to end. To ignore Ctrl-C
// with a null handler would not do: Node would inherit that.
static BOOL WINAPI leave_to_node(DWORD event) {
  // Windows ends this process as soon as the handler returns from this event.
  if (event == CTRL_CLOSE_EVENT) Sleep(INFINITE);
  return TRUE;
}

// Whoever kills this process kills Node, but not a browser that Node opened.
static void end_with_this_process(HANDLE process) {
  JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits = {0};
  limits.BasicLimitInformation.LimitFlags =
      JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | JOB_OBJECT_LIMIT_SILENT_BREAKAWAY_OK;
  HANDLE job = CreateJobObjectW(NULL, NULL);
  SetInformationJobObject(job, JobObjectExtendedLimitInformation, &limits, sizeof limits);
  AssignProcessToJobObject(job, process);
}

int main(void) {
  GetModuleFileNameW(NULL, folder, MAX_CHARS);
  wchar_t *last_slash = wcsrchr(folder, L'\\');
  if (last_slash) *last_slash = L'\0';
  _snwprintf(node, ARRAYSIZE(node), L"%ls\\runtime\\node.exe", folder);
  _snwprintf(command, ARRAYSIZE(command), L"\"%ls\" \"%ls\\app\\dist\\cli\\main.js\"%ls", node,
             folder, arguments_of(GetCommandLineW()));

  SetConsoleCtrlHandler(leave_to_node, TRUE);
  STARTUPINFOW startup;
  GetStartupInfoW(&startup);
  PROCESS_INFORMATION child;
  if (!CreateProcessW(node, command, NULL, NULL, TRUE, CREATE_SUSPENDED, NULL, NULL, &startup,
                      &child)) {
    DWORD error = GetLastError();
    fprintf(stderr, "rollcall: starting runtime\\node.exe failed with error %lu. ", error);
    fprintf(stderr, "Keep rollcall.exe in the folder that it came in.\n");
    return EXIT_UNKNOWN;
  }
  end_with_this_process(child.hProcess);
  ResumeThread(child.hThread);

  DWORD status = EXIT_UNKNOWN;
  WaitForSingleObject(child.hProcess, INFINITE);
  GetExitCodeProcess(child.hProcess, &status);
  // A crash's status is negative, which `if errorlevel 1` would take for a pass.
  return (int)status < 0 ? EXIT_UNKNOWN : (int)status;
}

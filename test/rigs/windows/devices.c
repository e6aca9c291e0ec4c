/* Stands in front of Wine for what it lacks or fakes: DIGCF_PRESENT, node status, parents, notifications, disks, a remote
 * session, and drivers that misbehave. C:\present.txt has a line "INSTANCE|PROBLEM|STATE|SCANS|BYTES|PARENT" for each
 * device that is plugged in. STATE is started, raw, private, gone or card. For a process's first SCANS scans the node is
 * still starting, and no notification tells when that ends. BYTES is a disk's size, and 0 without a medium. */
#include <windows.h>
#include <initguid.h>
#include <winioctl.h>
#include <setupapi.h>
#include <cfgmgr32.h>
#include <devpkey.h>
#include <stdio.h>

#define EXPORT __declspec(dllexport)

typedef struct { WCHAR id[200], parent[200]; char state[16]; ULONG problem, starting_scans; LONGLONG bytes; DEVINST node; } Plugged;
static Plugged plugged[64];
static int plugged_count;
static DWORD set_flags;
static ULONG scans;
static LONG open_sets, open_keys, open_disks;

static void read_state(char *text, size_t size) {
  FILE *file = fopen("C:\\present.txt", "rb");
  text[file ? fread(text, 1, size - 1, file) : 0] = 0;
  if (file) fclose(file);
}

static Plugged *find(HDEVINFO set, SP_DEVINFO_DATA *info) {
  WCHAR id[200];
  if (!SetupDiGetDeviceInstanceIdW(set, info, id, 200, NULL)) return NULL;
  for (int i = 0; i < plugged_count; i++) if (!lstrcmpiW(id, plugged[i].id)) return &plugged[i];
  return NULL;
}

EXPORT HDEVINFO WINAPI Test_SetupDiGetClassDevsW(const GUID *guid, PCWSTR enumerator, HWND window, DWORD flags) {
  static char text[16384];
  read_state(text, sizeof text);
  if (!strncmp(text, "broken", 6)) { SetLastError(ERROR_NOT_ENOUGH_MEMORY); return INVALID_HANDLE_VALUE; }
  plugged_count = 0;
  for (char *line = strtok(text, "\n"); line; line = strtok(NULL, "\n")) {
    char id[200], parent[200] = "";
    Plugged *next = memset(&plugged[plugged_count++], 0, sizeof *next);
    sscanf(line, "%199[^|]|%lu|%15[^|]|%lu|%lld|%199s", id, &next->problem, next->state, &next->starting_scans, &next->bytes, parent);
    MultiByteToWideChar(CP_UTF8, 0, id, -1, next->id, 200);
    MultiByteToWideChar(CP_UTF8, 0, parent, -1, next->parent, 200);
  }
  set_flags = flags;
  scans++;
  open_sets++;
  return SetupDiGetClassDevsW(guid, enumerator, window, flags);
}

EXPORT BOOL WINAPI Test_SetupDiDestroyDeviceInfoList(HDEVINFO set) { open_sets--; return SetupDiDestroyDeviceInfoList(set); }

EXPORT BOOL WINAPI Test_SetupDiEnumDeviceInfo(HDEVINFO set, DWORD index, SP_DEVINFO_DATA *info) {
  for (DWORD real = 0; SetupDiEnumDeviceInfo(set, real, info); real++) {
    Plugged *device = find(set, info);
    if (device) device->node = info->DevInst;
    if ((device || !(set_flags & DIGCF_PRESENT)) && index-- == 0) return TRUE;
  }
  return FALSE;
}

EXPORT BOOL WINAPI Test_SetupDiGetDevicePropertyW(HDEVINFO set, SP_DEVINFO_DATA *info, const DEVPROPKEY *key, DEVPROPTYPE *type, BYTE *buffer, DWORD size, DWORD *needed, DWORD flags) {
  Plugged *device = find(set, info);
  const WCHAR *value = !device ? L"" : !memcmp(key, &DEVPKEY_Device_Parent, sizeof *key) ? device->parent : !memcmp(key, &DEVPKEY_Device_DriverVersion, sizeof *key) ? L"3.4.50.1" : L"";
  if (!*value) return SetupDiGetDevicePropertyW(set, info, key, type, buffer, size, needed, flags);
  *type = DEVPROP_TYPE_STRING;
  *needed = (lstrlenW(value) + 1) * sizeof(WCHAR);
  memcpy(buffer, value, *needed);
  return TRUE;
}

EXPORT CONFIGRET WINAPI Test_CM_Get_DevNode_Status(ULONG *status, ULONG *problem, DEVINST node, ULONG flags) {
  /* A ghost looks healthy here, so that only DIGCF_PRESENT keeps it out. */
  *status = DN_STARTED;
  *problem = 0;
  for (Plugged *device = plugged; device < plugged + plugged_count; device++) {
    if (device->node != node) continue;
    if (!strcmp(device->state, "gone")) return CR_NO_SUCH_VALUE;
    if (!strcmp(device->state, "private")) *status |= DN_PRIVATE_PROBLEM;
    if (scans <= device->starting_scans) *status = 0;
    else if (device->problem) {
      *status = DN_HAS_PROBLEM;
      *problem = device->problem;
    }
  }
  return CR_SUCCESS;
}

EXPORT BOOL WINAPI Test_SetupDiGetDeviceRegistryPropertyW(HDEVINFO set, SP_DEVINFO_DATA *info, DWORD property, DWORD *type, BYTE *buffer, DWORD size, DWORD *needed) {
  Plugged *device = property == SPDRP_CAPABILITIES || property == SPDRP_REMOVAL_POLICY_HW_DEFAULT ? find(set, info) : NULL;
  if (!device || size < sizeof(DWORD)) return SetupDiGetDeviceRegistryPropertyW(set, info, property, type, buffer, size, needed);
  *(DWORD *)buffer = CM_DEVCAP_REMOVABLE | (strcmp(device->state, "raw") ? 0 : CM_DEVCAP_RAWDEVICEOK);
  if (property != SPDRP_CAPABILITIES) *(DWORD *)buffer = CM_REMOVAL_POLICY_EXPECT_NO_REMOVAL;
  *needed = sizeof(DWORD);
  return TRUE;
}

EXPORT int WINAPI Test_GetSystemMetrics(int index) {
  return index == SM_REMOTESESSION && getenv("TEST_REMOTE") ? 1 : GetSystemMetrics(index);
}

EXPORT BOOL WINAPI Test_ProcessIdToSessionId(DWORD process, DWORD *session) {
  *session = getenv("TEST_SERVICE") ? 0 : 2;
  return process == GetCurrentProcessId();
}

/* Each monitor is a target, numbered by its line. One made by AUO is on eDP, and any other on HDMI. */
EXPORT LONG WINAPI Test_GetDisplayConfigBufferSizes(UINT32 flags, UINT32 *paths, UINT32 *modes) {
  *paths = *modes = plugged_count;
  return getenv("TEST_SERVICE") ? ERROR_ACCESS_DENIED : ERROR_SUCCESS;
}

EXPORT LONG WINAPI Test_QueryDisplayConfig(UINT32 flags, UINT32 *path_count, DISPLAYCONFIG_PATH_INFO *paths, UINT32 *mode_count, DISPLAYCONFIG_MODE_INFO *modes, DISPLAYCONFIG_TOPOLOGY_ID *topology) {
  if (flags != QDC_ONLY_ACTIVE_PATHS || topology) return ERROR_INVALID_PARAMETER;
  *path_count = 0;
  for (int i = 0; i < plugged_count; i++)
    if (!wcsncmp(plugged[i].id, L"DISPLAY", 7)) paths[(*path_count)++] = (DISPLAYCONFIG_PATH_INFO){.targetInfo = {.adapterId = {7, 9}, .id = i}};
  return ERROR_SUCCESS;
}

EXPORT LONG WINAPI Test_DisplayConfigGetDeviceInfo(DISPLAYCONFIG_DEVICE_INFO_HEADER *header) {
  DISPLAYCONFIG_TARGET_DEVICE_NAME *name = (DISPLAYCONFIG_TARGET_DEVICE_NAME *)header;
  if (header->type != DISPLAYCONFIG_DEVICE_INFO_GET_TARGET_NAME || header->size != sizeof *name || header->adapterId.HighPart != 9) return ERROR_INVALID_PARAMETER;
  const WCHAR *id = plugged[header->id].id;
  name->outputTechnology = wcsstr(id, L"AUO") ? DISPLAYCONFIG_OUTPUT_TECHNOLOGY_DISPLAYPORT_EMBEDDED : DISPLAYCONFIG_OUTPUT_TECHNOLOGY_HDMI;
  wsprintfW(name->monitorDevicePath, L"\\\\?\\%s#{e6f07b5f-ee97-4a90-b076-33f57bf4eaa7}", id);
  for (WCHAR *at = name->monitorDevicePath + 4; *at; at++) if (*at == '\\') *at = '#';
  return ERROR_SUCCESS;
}

EXPORT HKEY WINAPI Test_SetupDiOpenDevRegKey(HDEVINFO set, SP_DEVINFO_DATA *info, DWORD scope, DWORD profile, DWORD type, REGSAM access) {
  HKEY key = SetupDiOpenDevRegKey(set, info, scope, profile, type, access);
  open_keys += key != INVALID_HANDLE_VALUE;
  return key;
}

EXPORT LONG WINAPI Test_RegOpenKeyExW(HKEY parent, LPCWSTR name, DWORD options, REGSAM access, HKEY *key) {
  LONG result = RegOpenKeyExW(parent, name, options, access, key);
  open_keys += result == ERROR_SUCCESS;
  return result;
}

EXPORT LONG WINAPI Test_RegCloseKey(HKEY key) { open_keys--; return RegCloseKey(key); }

EXPORT LONG WINAPI OpenHandles(void) { return labs(open_sets) + labs(open_keys) + labs(open_disks); }

typedef struct { PCM_NOTIFY_CALLBACK callback; HANDLE stop, thread; BOOL instances; char seen[16384]; } Listener;

static void announce_removal(Listener *listener, const char *id) {
  union { CM_NOTIFY_EVENT_DATA data; BYTE room[512]; } event = {{CM_NOTIFY_FILTER_TYPE_DEVICEINSTANCE}};
  int length = MultiByteToWideChar(CP_UTF8, 0, id, -1, event.data.u.DeviceInstance.InstanceId, MAX_DEVICE_ID_LEN);
  DWORD size = offsetof(CM_NOTIFY_EVENT_DATA, u.DeviceInstance.InstanceId) + length * sizeof(WCHAR);
  listener->callback((HCMNOTIFICATION)listener, NULL, CM_NOTIFY_ACTION_DEVICEINSTANCEREMOVED, &event.data, size);
}

/* C:\dropped.txt names an instance that went and came back before any scan could miss it. It is deleted once told. */
static void announce_drop_out(Listener *listener) {
  char id[MAX_DEVICE_ID_LEN];
  FILE *file = fopen("C:\\dropped.txt", "rb");
  if (!file) return;
  BOOL has_id = fscanf(file, "%199s", id) == 1;
  fclose(file);
  if (!has_id) return;
  announce_removal(listener, id);
  remove("C:\\dropped.txt");
}

/* As on Windows, callbacks come in bursts, from another thread, and unregistering waits for them. */
static DWORD WINAPI notify(void *argument) {
  Listener *listener = argument;
  char now[sizeof listener->seen];
  while (WaitForSingleObject(listener->stop, 20) == WAIT_TIMEOUT) {
    if (listener->instances) announce_drop_out(listener);
    read_state(now, sizeof now);
    if (!strcmp(now, listener->seen)) continue;
    strcpy(listener->seen, now);
    CM_NOTIFY_EVENT_DATA data = {0};
    for (int i = 0; i < 5; i++) listener->callback((HCMNOTIFICATION)listener, NULL, CM_NOTIFY_ACTION_DEVICEINSTANCESTARTED, &data, sizeof data);
  }
  return 0;
}

EXPORT CONFIGRET WINAPI Test_CM_Register_Notification(CM_NOTIFY_FILTER *filter, void *context, PCM_NOTIFY_CALLBACK callback, HCMNOTIFICATION *handle) {
  DWORD all = filter->FilterType == CM_NOTIFY_FILTER_TYPE_DEVICEINSTANCE ? CM_NOTIFY_FILTER_FLAG_ALL_DEVICE_INSTANCES : CM_NOTIFY_FILTER_FLAG_ALL_INTERFACE_CLASSES;
  if (filter->cbSize != sizeof *filter || filter->Flags != all || filter->Reserved) return CR_INVALID_DATA;
  Listener *listener = calloc(1, sizeof *listener);
  read_state(listener->seen, sizeof listener->seen);
  listener->callback = callback;
  listener->instances = filter->FilterType == CM_NOTIFY_FILTER_TYPE_DEVICEINSTANCE;
  listener->stop = CreateEventW(NULL, TRUE, FALSE, NULL);
  listener->thread = CreateThread(NULL, 0, notify, listener, 0, NULL);
  *handle = (HCMNOTIFICATION)listener;
  return CR_SUCCESS;
}

EXPORT CONFIGRET WINAPI Test_CM_Unregister_Notification(HCMNOTIFICATION handle) {
  Listener *listener = (Listener *)handle;
  SetEvent(listener->stop);
  WaitForSingleObject(listener->thread, INFINITE);
  return CR_SUCCESS;
}

/* A disk's handle is the address of its line. */
static Plugged *disk_at(LPCWSTR path) {
  for (Plugged *device = plugged; device < plugged + plugged_count; device++) {
    WCHAR link[300];
    wsprintfW(link, L"\\\\?\\%s#{53f56307-b6bf-11d0-94f2-00a0c91efb8b}", device->id);
    for (WCHAR *at = link + 4; *at; at++) if (*at == '\\') *at = '#';
    if (!lstrcmpiW(path, link)) return device;
  }
  return NULL;
}

static BOOL is_disk(HANDLE handle) { return (Plugged *)handle >= plugged && (Plugged *)handle < plugged + plugged_count; }

static BOOL fail(DWORD error) { SetLastError(error); return FALSE; }

EXPORT BOOL WINAPI Test_DeviceIoControl(HANDLE handle, DWORD code, void *in, DWORD in_size, void *out, DWORD out_size, DWORD *returned, OVERLAPPED *overlapped) {
  if (!is_disk(handle)) return DeviceIoControl(handle, code, in, in_size, out, out_size, returned, overlapped);
  Plugged *disk = handle;
  if (code != IOCTL_DISK_GET_DRIVE_GEOMETRY_EX || !returned || disk->bytes < 0) return fail(ERROR_INVALID_FUNCTION);
  if (out_size < sizeof(DISK_GEOMETRY_EX)) return fail(ERROR_INSUFFICIENT_BUFFER);
  if (!disk->bytes) return fail(ERROR_NOT_READY);
  *(DISK_GEOMETRY_EX *)out = (DISK_GEOMETRY_EX){.Geometry.BytesPerSector = 512, .DiskSize.QuadPart = disk->bytes};
  ((DISK_GEOMETRY_EX *)out)->Geometry.MediaType = strcmp(disk->state, "card") ? FixedMedia : RemovableMedia;
  *returned = sizeof(DISK_GEOMETRY_EX);
  return TRUE;
}

EXPORT BOOL WINAPI Test_CloseHandle(HANDLE handle) {
  if (!is_disk(handle)) return CloseHandle(handle);
  open_disks--;
  return TRUE;
}

/* The driver refuses 460800 baud, takes 921600 for 115200 without a word, and cannot say its settings at 500000. */
EXPORT BOOL WINAPI Test_SetCommState(HANDLE port, DCB *settings) {
  DCB taken = *settings;
  if (taken.BaudRate == 460800) return fail(ERROR_INVALID_PARAMETER);
  if (taken.BaudRate == 921600) taken.BaudRate = CBR_115200;
  return SetCommState(port, &taken);
}

EXPORT BOOL WINAPI Test_GetCommState(HANDLE port, DCB *settings) {
  if (!GetCommState(port, settings)) return FALSE;
  return settings->BaudRate == 500000 ? fail(ERROR_GEN_FAILURE) : TRUE;
}

/* COM66's driver hangs, and another program has COM67. */
EXPORT HANDLE WINAPI Test_CreateFileW(LPCWSTR name, DWORD access, DWORD share, SECURITY_ATTRIBUTES *security, DWORD creation, DWORD flags, HANDLE model) {
  if (!lstrcmpW(name, L"\\\\.\\COM66")) Sleep(INFINITE);
  if (!lstrcmpW(name, L"\\\\.\\COM67")) { SetLastError(ERROR_ACCESS_DENIED); return INVALID_HANDLE_VALUE; }
  Plugged *disk = disk_at(name);
  /* As for a user without privileges, on a disk that is mounted. */
  if (disk && (access || share != (FILE_SHARE_READ | FILE_SHARE_WRITE))) { SetLastError(ERROR_ACCESS_DENIED); return INVALID_HANDLE_VALUE; }
  if (disk) { open_disks++; return disk; }
  return CreateFileW(name, access, share, security, creation, flags, model);
}

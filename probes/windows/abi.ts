// Everything that Rollcall assumes of Win32's binary interface, under the headers' own names. The
// tests compare all of it with the headers for x64, arm64 and x86.
import type { Fields } from './layout.js';

export const STRUCTS = {
  SP_DEVINFO_DATA: { cbSize: 'u32', ClassGuid: 'guid', DevInst: 'u32', Reserved: 'ptr' },
  DEVPROPKEY: { fmtid: 'guid', pid: 'u32' },
  CM_NOTIFY_FILTER: {
    cbSize: 'u32',
    Flags: 'u32',
    FilterType: 'u32',
    Reserved: 'u32',
    u: ['u64', 50],
  },
  CM_NOTIFY_EVENT_DATA: { FilterType: 'u32', Reserved: 'u32', u: ['u32', 7] },
  // prettier-ignore
  COMMPROP: {
    wPacketLength: 'u16', wPacketVersion: 'u16', dwServiceMask: 'u32', dwReserved1: 'u32', dwMaxTxQueue: 'u32',
    dwMaxRxQueue: 'u32', dwMaxBaud: 'u32', dwProvSubType: 'u32', dwProvCapabilities: 'u32', dwSettableParams: 'u32',
    dwSettableBaud: 'u32', wSettableData: 'u16', wSettableStopParity: 'u16', dwCurrentTxQueue: 'u32',
    dwCurrentRxQueue: 'u32', dwProvSpec1: 'u32', dwProvSpec2: 'u32', wcProvChar: 'u16',
  },
  // The word after BaudRate is a set of bit fields. The other arrays cover members that are not
  // used.
  DCB: {
    DCBlength: 'u32',
    BaudRate: ['u32', 2],
    wReserved: ['u16', 3],
    ByteSize: 'u8',
    Parity: 'u8',
    StopBits: ['u8', 8],
  },
  COMMTIMEOUTS: { ReadIntervalTimeout: ['u32', 4], WriteTotalTimeoutConstant: 'u32' },
  DISK_GEOMETRY_EX: { Geometry: ['u64', 3], DiskSize: 'u64', Data: 'u64' },
  DISK_GEOMETRY: { Cylinders: 'u64', MediaType: ['u32', 4] },
  DISPLAYCONFIG_PATH_INFO: { sourceInfo: ['u32', 5], targetInfo: ['u32', 12], flags: 'u32' },
  DISPLAYCONFIG_PATH_TARGET_INFO: { adapterId: ['u32', 2], id: ['u32', 10] },
  DISPLAYCONFIG_MODE_INFO: { infoType: ['u64', 8] },
  DISPLAYCONFIG_DEVICE_INFO_HEADER: { type: 'u32', size: 'u32', adapterId: ['u32', 2], id: 'u32' },
  DISPLAYCONFIG_TARGET_DEVICE_NAME: {
    header: ['u32', 6],
    outputTechnology: ['u32', 3],
    monitorFriendlyDeviceName: ['u16', 64],
    monitorDevicePath: ['u16', 128],
  },
  PROPVARIANT: { vt: 'u16', wReserved1: ['u16', 3], pwszVal: ['ptr', 2] },
  BLOB: { cbSize: 'u32', pBlobData: 'ptr' },
  WAVEINCAPSW: {
    wMid: 'u16',
    wPid: 'u16',
    vDriverVersion: 'u32',
    szPname: ['u16', 32],
    dwFormats: 'u32',
    wChannels: 'u16',
    wReserved1: 'u16',
  },
  WAVEOUTCAPSW: {
    wMid: 'u16',
    wPid: 'u16',
    vDriverVersion: 'u32',
    szPname: ['u16', 32],
    dwFormats: 'u32',
    wChannels: 'u16',
    wReserved1: 'u16',
    dwSupport: 'u32',
  },
  // prettier-ignore
  WAVEFORMATEX: {
    wFormatTag: 'u16', nChannels: 'u16', nSamplesPerSec: ['u16', 2], nAvgBytesPerSec: ['u16', 2], nBlockAlign: 'u16',
    wBitsPerSample: 'u16', cbSize: 'u16',
  },
  // An array here also covers the members after it that are not read.
  // prettier-ignore
  MIB_IF_ROW2: {
    InterfaceLuid: 'u64', InterfaceIndex: 'u32', InterfaceGuid: 'guid', Alias: ['u16', 257], Description: ['u16', 257],
    PhysicalAddressLength: 'u32', PhysicalAddress: ['u16', 16], PermanentPhysicalAddress: ['u16', 16], Mtu: ['u32', 16],
    TransmitLinkSpeed: ['u64', 20],
  },
} as const satisfies Record<string, Fields>;

/** Where the rows of a MIB_IF_TABLE2 start. */
export const IF_TABLE_ROWS = 8;

// prettier-ignore
export const WIN = {
  DIGCF_PRESENT: 0x2, DIGCF_ALLCLASSES: 0x4, DICS_FLAG_GLOBAL: 1, DIREG_DEV: 1, DIREG_DRV: 2, MAX_DEVICE_ID_LEN: 200,
  SPDRP_DEVICEDESC: 0, SPDRP_HARDWAREID: 1, SPDRP_COMPATIBLEIDS: 2, SPDRP_SERVICE: 4, SPDRP_CLASS: 7, SPDRP_MFG: 11,
  SPDRP_FRIENDLYNAME: 12, SPDRP_LOCATION_INFORMATION: 13, SPDRP_CAPABILITIES: 15, SPDRP_LOCATION_PATHS: 35,
  SPDRP_REMOVAL_POLICY_HW_DEFAULT: 32, CM_REMOVAL_POLICY_EXPECT_NO_REMOVAL: 1, RemovableMedia: 11,
  QDC_ONLY_ACTIVE_PATHS: 2, DISPLAYCONFIG_DEVICE_INFO_GET_TARGET_NAME: 2, DISPLAYCONFIG_OUTPUT_TECHNOLOGY_OTHER: 0xffffffff,
  DISPLAYCONFIG_OUTPUT_TECHNOLOGY_LVDS: 6, DISPLAYCONFIG_OUTPUT_TECHNOLOGY_DISPLAYPORT_EMBEDDED: 11,
  DISPLAYCONFIG_OUTPUT_TECHNOLOGY_UDI_EMBEDDED: 13, DISPLAYCONFIG_OUTPUT_TECHNOLOGY_INTERNAL: 0x80000000,
  CR_SUCCESS: 0, CR_NO_SUCH_DEVINST: 13, CR_NO_SUCH_VALUE: 37,
  DN_STARTED: 0x8, DN_HAS_PROBLEM: 0x400, DN_PRIVATE_PROBLEM: 0x8000,
  CM_PROB_PHANTOM: 45, CM_DEVCAP_RAWDEVICEOK: 0x40, SM_REMOTESESSION: 0x1000,
  IOCTL_DISK_GET_DRIVE_GEOMETRY_EX: 0x700a0, FILE_SHARE_READ: 1, FILE_SHARE_WRITE: 2,
  GENERIC_WRITE: 0x40000000, MAXDWORD: 0xffffffff, NOPARITY: 0, ONESTOPBIT: 0, DTR_CONTROL_ENABLE: 1, RTS_CONTROL_ENABLE: 1,
  PURGE_TXCLEAR: 4, PURGE_RXCLEAR: 8, SETRTS: 3, CLRRTS: 4, SETDTR: 5, CLRDTR: 6, MS_CTS_ON: 0x10, MS_DSR_ON: 0x20,
  ENABLE_INSERT_MODE: 0x20, ENABLE_QUICK_EDIT_MODE: 0x40, ENABLE_EXTENDED_FLAGS: 0x80,
  ERROR_NOT_READY: 21, ERROR_NO_MEDIA_IN_DRIVE: 1112,
  CM_NOTIFY_FILTER_TYPE_DEVICEINTERFACE: 0, CM_NOTIFY_FILTER_TYPE_DEVICEINSTANCE: 2,
  CM_NOTIFY_FILTER_FLAG_ALL_INTERFACE_CLASSES: 1, CM_NOTIFY_FILTER_FLAG_ALL_DEVICE_INSTANCES: 2,
  CM_NOTIFY_ACTION_DEVICEINSTANCEREMOVED: 9,
  ERROR_FILE_NOT_FOUND: 2, ERROR_ACCESS_DENIED: 5, ERROR_SHARING_VIOLATION: 32, ERROR_INSUFFICIENT_BUFFER: 122,
  ERROR_BUSY: 170, ERROR_NO_MORE_ITEMS: 259, ERROR_NO_SUCH_DEVINST: 0xe000020b,
  HKEY_LOCAL_MACHINE: 0x80000002, KEY_QUERY_VALUE: 1, KEY_WOW64_64KEY: 0x100, RRF_RT_REG_SZ: 2,
  GENERIC_READ: 0x80000000, OPEN_EXISTING: 3, TOKEN_QUERY: 8, TokenElevation: 20,
  COINIT_MULTITHREADED: 0, CLSCTX_INPROC_SERVER: 1, STGM_READ: 0, VT_UI4: 19,
  VT_LPWSTR: 31, VT_BLOB: 65,
  eRender: 0, eCapture: 1, eConsole: 0, DEVICE_STATE_ACTIVE: 1, DEVICE_STATE_DISABLED: 2, DEVICE_STATE_UNPLUGGED: 8,
} as const;

/** Each flag's value and meaning. The baud flags are not in order of rate. */
// prettier-ignore
export const FLAGS = {
  baud: {
    BAUD_075: [0x1, 75], BAUD_110: [0x2, 110], BAUD_134_5: [0x4, 134.5], BAUD_150: [0x8, 150], BAUD_300: [0x10, 300],
    BAUD_600: [0x20, 600], BAUD_1200: [0x40, 1200], BAUD_1800: [0x80, 1800], BAUD_2400: [0x100, 2400],
    BAUD_4800: [0x200, 4800], BAUD_7200: [0x400, 7200], BAUD_9600: [0x800, 9600], BAUD_14400: [0x1000, 14_400],
    BAUD_19200: [0x2000, 19_200], BAUD_38400: [0x4000, 38_400], BAUD_56K: [0x8000, 56_000], BAUD_57600: [0x40000, 57_600],
    BAUD_115200: [0x20000, 115_200], BAUD_128K: [0x10000, 128_000],
  },
  custom: { BAUD_USER: [0x10000000, true] },
  dataBits: { DATABITS_5: [1, 5], DATABITS_6: [2, 6], DATABITS_7: [4, 7], DATABITS_8: [8, 8], DATABITS_16: [0x10, 16], DATABITS_16X: [0x20, 16] },
  stopBits: { STOPBITS_10: [1, 1], STOPBITS_15: [2, 1.5], STOPBITS_20: [4, 2] },
  parity: { PARITY_NONE: [0x100, 'none'], PARITY_ODD: [0x200, 'odd'], PARITY_EVEN: [0x400, 'even'], PARITY_MARK: [0x800, 'mark'], PARITY_SPACE: [0x1000, 'space'] },
  flowControl: { PCF_DTRDSR: [1, 'dtr/dsr'], PCF_RTSCTS: [2, 'rts/cts'], PCF_XONXOFF: [0x10, 'xon/xoff'] },
  subtype: {
    PST_RS232: [1, 'RS-232'], PST_PARALLELPORT: [2, 'parallel'], PST_RS422: [3, 'RS-422'], PST_RS423: [4, 'RS-423'],
    PST_RS449: [5, 'RS-449'], PST_MODEM: [6, 'modem'], PST_FAX: [0x21, 'fax'], PST_SCANNER: [0x22, 'scanner'],
    PST_NETWORK_BRIDGE: [0x100, 'network bridge'], PST_LAT: [0x101, 'LAT'], PST_TCPIP_TELNET: [0x102, 'Telnet'], PST_X25: [0x103, 'X.25'],
  },
  wave: {
    WAVE_FORMAT_1M08: [0x1, '11025/8/1'], WAVE_FORMAT_1S08: [0x2, '11025/8/2'], WAVE_FORMAT_1M16: [0x4, '11025/16/1'], WAVE_FORMAT_1S16: [0x8, '11025/16/2'],
    WAVE_FORMAT_2M08: [0x10, '22050/8/1'], WAVE_FORMAT_2S08: [0x20, '22050/8/2'], WAVE_FORMAT_2M16: [0x40, '22050/16/1'], WAVE_FORMAT_2S16: [0x80, '22050/16/2'],
    WAVE_FORMAT_4M08: [0x100, '44100/8/1'], WAVE_FORMAT_4S08: [0x200, '44100/8/2'], WAVE_FORMAT_4M16: [0x400, '44100/16/1'], WAVE_FORMAT_4S16: [0x800, '44100/16/2'],
    WAVE_FORMAT_48M08: [0x1000, '48000/8/1'], WAVE_FORMAT_48S08: [0x2000, '48000/8/2'], WAVE_FORMAT_48M16: [0x4000, '48000/16/1'], WAVE_FORMAT_48S16: [0x8000, '48000/16/2'],
    WAVE_FORMAT_96M08: [0x10000, '96000/8/1'], WAVE_FORMAT_96S08: [0x20000, '96000/8/2'], WAVE_FORMAT_96M16: [0x40000, '96000/16/1'], WAVE_FORMAT_96S16: [0x80000, '96000/16/2'],
  },
} as const;

export function meanings<T>(
  flags: Readonly<Record<string, readonly [number, T]>>,
  mask: number,
): T[] {
  return [
    ...new Set(
      Object.values(flags)
        .filter(([bit]) => mask & bit)
        .map(([, meaning]) => meaning),
    ),
  ];
}

export const GUIDS = {
  CLSID_MMDeviceEnumerator: 'bcde0395-e52f-467c-8e3d-c4579291692e',
  IID_IMMDeviceEnumerator: 'a95664d2-9614-4f35-a746-de8db63617e6',
  GUID_DEVINTERFACE_DISK: '53f56307-b6bf-11d0-94f2-00a0c91efb8b',
} as const;

export const PROPERTY_KEYS = {
  DEVPKEY_Device_Parent: ['4340a6c5-93fa-4706-972c-7b648008a5a7', 8],
  DEVPKEY_Device_BusReportedDeviceDesc: ['540b947e-8b40-45bc-a8a2-6a0b894cbda2', 4],
  DEVPKEY_Device_ContainerId: ['8c7ed206-3f8a-4827-b3ab-ae9e1faefc6c', 2],
  DEVPKEY_Device_DriverVersion: ['a8b865dd-2e3d-4094-ad97-e593a70c75d6', 3],
  PKEY_Device_FriendlyName: ['a45c254e-df1c-4efd-8020-67d146a850e0', 14],
  PKEY_AudioEndpoint_FormFactor: ['1da5d803-d492-4edd-8c23-e0c0ffee7f0e', 0],
  PKEY_AudioEndpoint_JackSubType: ['1da5d803-d492-4edd-8c23-e0c0ffee7f0e', 8],
  PKEY_AudioEngine_DeviceFormat: ['f19f064d-082c-4e27-bc73-6882a1bb8e4c', 0],
} as const;

/**
 * A signature is the result, a colon and the arguments: `i` is 32 bits, `q` 64, `h` a pointer-sized
 * integer or handle, `p` a pointer to memory, `s` a wide string, `v` nothing.
 */
// prettier-ignore
export const FUNCTIONS = {
  setupapi: {
    SetupDiGetClassDevsW: 'h:pphi', SetupDiDestroyDeviceInfoList: 'i:h', SetupDiEnumDeviceInfo: 'i:hip',
    SetupDiGetDeviceInstanceIdW: 'i:hppip', SetupDiGetDeviceRegistryPropertyW: 'i:hpippip',
    SetupDiGetDevicePropertyW: 'i:hppppipi', SetupDiOpenDevRegKey: 'h:hpiiii',
  },
  cfgmgr32: { CM_Get_DevNode_Status: 'i:ppii', CM_Register_Notification: 'i:pppp', CM_Unregister_Notification: 'i:h' },
  advapi32: {
    RegOpenKeyExW: 'i:hsiip', RegGetValueW: 'i:hssippp', RegEnumValueW: 'i:hipppppp', RegCloseKey: 'i:h',
    OpenProcessToken: 'i:hip', GetTokenInformation: 'i:hipip',
  },
  kernel32: {
    GetLastError: 'i:', CloseHandle: 'i:h', CreateFileW: 'h:siipiih', GetCommProperties: 'i:hp',
    GetCommState: 'i:hp', SetCommState: 'i:hp', DeviceIoControl: 'i:hipipipp',
    GetCommTimeouts: 'i:hp', SetCommTimeouts: 'i:hp', PurgeComm: 'i:hi', EscapeCommFunction: 'i:hi',
    GetCommModemStatus: 'i:hp', ReadFile: 'i:hpipp', WriteFile: 'i:hpipp', GetConsoleMode: 'i:hp', SetConsoleMode: 'i:hi',
    GetSystemFirmwareTable: 'i:iipi', GetCurrentProcess: 'h:', TerminateProcess: 'i:hi', ProcessIdToSessionId: 'i:ip',
  },
  user32: {
    GetSystemMetrics: 'i:i', GetDisplayConfigBufferSizes: 'i:ipp', QueryDisplayConfig: 'i:ippppp', DisplayConfigGetDeviceInfo: 'i:p',
  },
  ole32: { CoInitializeEx: 'i:pi', CoCreateInstance: 'i:ppipp', CoTaskMemFree: 'v:p', PropVariantClear: 'i:p' },
  winmm: { waveInGetNumDevs: 'i:', waveOutGetNumDevs: 'i:', waveInGetDevCapsW: 'i:hpi', waveOutGetDevCapsW: 'i:hpi' },
  iphlpapi: { GetIfTable2: 'i:p', FreeMibTable: 'v:p' },
} as const;

/** Each method's slot in its vtable, and its signature with `this` first. */
export const METHODS = {
  IUnknown: { Release: [2, 'i:p'] },
  IMMDeviceEnumerator: {
    EnumAudioEndpoints: [3, 'i:piip'],
    GetDefaultAudioEndpoint: [4, 'i:piip'],
  },
  IMMDeviceCollection: { GetCount: [3, 'i:pp'], Item: [4, 'i:pip'] },
  IMMDevice: { OpenPropertyStore: [4, 'i:pip'], GetId: [5, 'i:pp'], GetState: [6, 'i:pp'] },
  IPropertyStore: { GetValue: [5, 'i:ppp'] },
} as const;

export const NOTIFY_CALLBACK = 'i:ppipi';

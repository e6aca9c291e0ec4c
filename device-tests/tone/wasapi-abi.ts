// What the tone test assumes of WASAPI's binary interface, in the notation of
// probes/windows/abi.ts. The tests compare all of it with the headers.

export const STRUCTS = {
  AudioClientProperties: { cbSize: 'u32', bIsOffload: 'u32', eCategory: 'u32', Options: 'u32' },
} as const;

export const WASAPI = {
  AUDCLNT_SHAREMODE_SHARED: 0,
  AUDCLNT_STREAMOPTIONS_RAW: 1,
  AUDCLNT_BUFFERFLAGS_DATA_DISCONTINUITY: 1,
  AUDCLNT_BUFFERFLAGS_SILENT: 2,
  AUDCLNT_E_DEVICE_INVALIDATED: 0x88890004,
  AUDCLNT_E_DEVICE_IN_USE: 0x8889000a,
  AUDCLNT_E_SERVICE_NOT_RUNNING: 0x88890010,
  E_ACCESSDENIED: 0x80070005,
} as const;

export const GUIDS = {
  IID_IAudioClient2: '726778cd-f60a-4eda-82de-e47610cd78aa',
  IID_IAudioRenderClient: 'f294acfc-3146-4483-a7bf-addca7c260e2',
  IID_IAudioCaptureClient: 'c8adbd64-e71e-48a0-a4de-185c395cd317',
  IID_IAudioEndpointVolume: '5cdf2c82-841e-4546-9722-0cf74078229a',
  KSDATAFORMAT_SUBTYPE_IEEE_FLOAT: '00000003-0000-0010-8000-00aa00389b71',
} as const;

/** Where a WAVEFORMATEXTENSIBLE has its SubFormat, and its size. */
export const EXTENSIBLE = { subFormat: 24, size: 40 } as const;

export const METHODS = {
  IMMDeviceEnumerator: { GetDevice: [5, 'i:psp'] },
  IMMDevice: { Activate: [3, 'i:ppipp'] },
  IAudioClient2: {
    Initialize: [3, 'i:piiqqpp'],
    GetBufferSize: [4, 'i:pp'],
    GetCurrentPadding: [6, 'i:pp'],
    GetMixFormat: [8, 'i:pp'],
    Start: [10, 'i:p'],
    Stop: [11, 'i:p'],
    GetService: [14, 'i:ppp'],
    SetClientProperties: [16, 'i:pp'],
  },
  IAudioRenderClient: { GetBuffer: [3, 'i:pip'], ReleaseBuffer: [4, 'i:pii'] },
  IAudioCaptureClient: {
    GetBuffer: [3, 'i:pppppp'],
    ReleaseBuffer: [4, 'i:pi'],
    GetNextPacketSize: [5, 'i:pp'],
  },
  IAudioEndpointVolume: {
    GetMasterVolumeLevelScalar: [9, 'i:pp'],
    GetChannelVolumeLevelScalar: [13, 'i:pip'],
    GetMute: [15, 'i:pp'],
  },
} as const;

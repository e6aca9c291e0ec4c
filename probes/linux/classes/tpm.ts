import { isPhysical, type ClassDevice, type SysfsProbe } from '../model.js';

export const tpm: SysfsProbe = {
  name: 'tpm',
  kinds: ['tpm'],
  listings: [
    {
      directory: 'class/tpm',
      wanted: isPhysical,
      read: (kobject) => kobject.want('tpm_version_major'),
    },
  ],
  classDevices: (kobjects) =>
    kobjects.map((source): ClassDevice => ({
      source,
      key: '',
      facts: {
        kind: 'tpm',
        name: `TPM ${source.attrs.tpm_version_major ?? ''}`,
        node: `/dev/${source.name}`,
      },
    })),
};

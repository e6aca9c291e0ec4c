import { isOnUsb, isPhysical, type ClassDevice, type SysfsProbe } from '../model.js';

/** A card is one function for each direction that it has a PCM stream in. */
export const alsa: SysfsProbe = {
  name: 'alsa',
  kinds: ['audio'],
  listings: [
    {
      directory: 'class/sound',
      wanted: (name, path) => /^(card\d+|pcmC\d+D\d+[cp])$/.test(name) && isPhysical(name, path),
      read: (kobject) => kobject.want('id'),
    },
  ],
  classDevices: (kobjects) =>
    kobjects.flatMap((source): ClassDevice[] => {
      const [, card, stream] = /^pcmC(\d+)D\d+([cp])$/.exec(source.name) ?? [];
      // A USB card may have no stream at all, as a MIDI keyboard's has none.
      if (!stream && isOnUsb(source.path))
        return [{ source, key: '', keeps: 'audio', minor: true, facts: { kind: 'other' } }];
      if (!stream) return [];
      const direction = stream === 'c' ? 'input' : 'output';
      const fallbackName = kobjects.find(({ name }) => name === `card${card}`)?.attrs.id;
      return [
        {
          source,
          key: direction,
          fallbackName,
          facts: { kind: 'audio', node: `hw:${card}`, audio: { direction } },
        },
      ];
    }),
};

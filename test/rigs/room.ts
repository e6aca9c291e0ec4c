import { must, ROOT } from './process.js';
import { scratch } from './scope.js';

/**
 * Builds linux/room.c. The result gives ALSA's configuration for a device of that name, with that
 * fault.
 */
export async function buildRoom() {
  const library = `${scratch()}/room.so`;
  await must('gcc', [
    ...'-Wall -Werror -shared -fPIC -DPIC'.split(' '),
    `${ROOT}test/rigs/linux/room.c`,
    '-o',
    library,
    '-lasound',
  ]);
  return (name: string, fault = '') =>
    `pcm_type.room.lib "${library}"
ctl_type.balance.lib "${library}"
pcm.!${name} {
  @args [ CARD DEV ]
  @args.CARD.type string
  @args.DEV.type string
  type room
  fault "${fault}"
}
`;
}

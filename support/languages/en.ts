// What an operator reads. A message is a text, or a function of what goes into it.

export const en = {
  touch: 'Touch the fingerprint reader, then lift your finger.',
  swipe: 'Swipe a finger across the fingerprint reader.',
  touchAgain: 'The reader could not read that. Lift your finger and try again.',
  otherReader: 'That was another reader. Touch the next one.',
  testingPort: (path: string) => `Testing ${path}, which needs its loopback plug.`,
  playingTones: (channel: number) => `Keep quiet: playing tones on channel ${channel}.`,
  /** The steps of our own, by the name that they have in a record. */
  names: {
    Parts: 'Parts',
  },
  /** What to do, by the cause of a row or step that did not pass. */
  causes: {
    missing: 'Fit the part, or check its cable.',
  },
};

export type Messages = typeof en;

// The made-up factory's route, and the manifest of each stage.
export const ROUTE = ['assembly', 'final'] as const;
export type Stage = (typeof ROUTE)[number];
export const MAX_ATTEMPTS = 3;

const ROWS: Readonly<Record<Stage, string>> = {
  assembly: `
  - { name: Fingerprint reader, kind: fingerprint }
  - { name: Camera, kind: camera }`,
  final: `
  - { name: Scanner port, kind: serial, vendorId: "0403", productId: "6001", baud: 115200 }
  - { name: Microphone, kind: audio, direction: input }`,
};

export function manifestText(stage: Stage): string {
  return `stage: ${stage}
route: [${ROUTE.join(', ')}]
maxAttempts: ${MAX_ATTEMPTS}
require:${ROWS[stage]}
`;
}

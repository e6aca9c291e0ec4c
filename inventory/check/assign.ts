// Gives each device to at most one row: a bipartite matching in which each row has a least and a
// most.

export interface Slot {
  readonly min: number;
  readonly max: number;
  /** The devices that fit, as indexes. */
  readonly candidates: readonly number[];
}

export interface Assignment {
  /** For each slot, its devices. */
  readonly taken: readonly (readonly number[])[];
  /** Devices that fit a slot, and for which every slot that they fit is full. */
  readonly surplus: ReadonlySet<number>;
}

/**
 * Fills every slot to its minimum, earlier ones first, and then to its maximum. Moving devices
 * along a path never takes one from a slot without giving it another, so if any assignment meets
 * all bounds, this one does.
 */
export function assign(slots: readonly Slot[]): Assignment {
  const owners = new Map<number, number>();
  const loads = slots.map(() => 0);
  // A device that has an owner always keeps one, so each slot's list is searched for free ones only
  // once.
  const cursors = slots.map(() => 0);

  /**
   * Gives a slot a free device, or else one from another slot that can in turn get a replacement.
   */
  const grow = (slot: number, visited: Set<number>): boolean => {
    const { candidates } = slots[slot]!;
    visited.add(slot);
    while (owners.has(candidates[cursors[slot]!]!)) cursors[slot]!++;
    const device =
      candidates[cursors[slot]!] ??
      candidates.find(
        (other) => !visited.has(owners.get(other)!) && grow(owners.get(other)!, visited),
      );
    if (device !== undefined) owners.set(device, slot);
    return device !== undefined;
  };
  for (const bound of ['min', 'max'] as const) {
    slots.forEach((slot, index) => {
      while (loads[index]! < slot[bound] && grow(index, new Set())) loads[index]!++;
    });
  }

  const taken = slots.map(({ candidates }, index) =>
    candidates.filter((device) => owners.get(device) === index),
  );
  return {
    taken,
    surplus: new Set(
      slots.flatMap(({ candidates }) => candidates.filter((device) => !owners.has(device))),
    ),
  };
}

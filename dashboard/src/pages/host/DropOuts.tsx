import type { ReactNode } from 'react';
import { DROP_OUT_HOURS } from '../../../../inventory/state.js';
import type { HostDetail } from '../../../../protocol/api.js';
import { kindName } from '../../words.js';

/** Once or twice is someone unplugging it. */
const UNSTABLE_FROM = 3;

/** A notice for each part that keeps coming and going, whether or not it is there now. */
export function DropOutNotices({
  host: { dropOuts = [], devices, online },
}: {
  host: HostDetail;
}): ReactNode {
  const period = online
    ? `the last ${DROP_OUT_HOURS} hours`
    : `the ${DROP_OUT_HOURS} hours before it was last seen`;
  return dropOuts
    .filter(({ count }) => count >= UNSTABLE_FROM)
    .map(({ id, kind, name, count }) => {
      const isGone = online && !devices.some((device) => device.id === id);
      return (
        <p key={id} className="notice unknown">
          <b>{kindName(kind)} keeps coming and going.</b> {name} dropped out {count} times in{' '}
          {period}
          {isGone && ', and is gone now'}. Check its cable and connector.
        </p>
      );
    });
}

export function DropOutCount({ count }: { count: number | undefined }): ReactNode {
  if (!count) return null;
  return (
    <div className="muted small nowrap">
      {count} {count === 1 ? 'drop-out' : 'drop-outs'} in {DROP_OUT_HOURS} h
    </div>
  );
}

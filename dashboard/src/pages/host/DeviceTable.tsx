import type { ReactNode } from 'react';
import { details, usbId } from '../../../../inventory/describe.js';
import type { TrackedDevice } from '../../../../inventory/diff.js';
import { isPlumbing } from '../../../../inventory/kinds.js';
import type { HostDetail } from '../../../../protocol/api.js';
import { Ago, Badge, Empty, Table } from '../../components/basics.js';
import { href } from '../../route.js';
import { kindName } from '../../words.js';
import { DropOutCount } from './DropOuts.js';

export function DeviceStatus({
  device: { status, unknown },
  online,
}: {
  device: TrackedDevice;
  online: boolean;
}): ReactNode {
  if (!online) return <Badge tone="offline">last known: {unknown ? 'unknown' : status}</Badge>;
  return (
    <Badge tone={unknown ? 'unknown' : status === 'ok' ? 'pass' : 'fail'}>
      {unknown ? 'unknown' : status}
    </Badge>
  );
}

function capabilities(device: TrackedDevice): string[] {
  const { port, audio, problem } = device;
  const baud = port?.baud;
  return [
    problem,
    details(device).join(', '),
    baud &&
      `${baud.rates.join(', ')}${baud.custom ? ' and custom rates' : ''} (${baud.source === 'driver' ? 'says the driver' : 'probed'})`,
    port?.dataBits &&
      `${port.dataBits.join('/')} data bits; parity ${port.parity?.join('/') ?? 'none'}; ${port.flowControl?.join(', ') ?? 'no flow control'}`,
    audio?.channels && `${audio.channels} channels`,
  ].filter((line): line is string => Boolean(line));
}

export function DeviceTable({
  host: { devices, missing, online, dropOuts },
  all = false,
}: {
  host: HostDetail;
  all?: boolean;
}): ReactNode {
  const shown = devices.filter(({ kind }) => all || !isPlumbing(kind));
  if (shown.length + missing.length === 0) return <Empty>It reports no device.</Empty>;
  return (
    <Table
      label="Device list"
      headings={['Kind', 'Device', 'Status', 'Connection', 'Driver', 'Capabilities']}
    >
      {missing.map(({ kind, since }) => (
        <tr key={kind} className="absent">
          <td>{kindName(kind)}</td>
          <td>
            Gone <Ago time={since} />
          </td>
          <td colSpan={4}>
            <Badge tone="fail">missing</Badge>
          </td>
        </tr>
      ))}
      {shown.map((device) => (
        <tr key={device.id}>
          <td>{kindName(device.kind)}</td>
          <td>
            {device.name}
            <div className="small">
              {device.serialNumber && (
                <a href={href('activity', { serial: device.serialNumber })}>
                  {device.serialNumber}
                </a>
              )}
            </div>
          </td>
          <td>
            <DeviceStatus device={device} online={online} />
            <DropOutCount count={dropOuts?.find(({ id }) => id === device.id)?.count} />
          </td>
          <td>
            {device.bus} <code>{usbId(device)}</code>
            <div className="muted small">{device.location}</div>
          </td>
          <td>
            {device.driver}
            <div className="muted small">{device.driverVersion}</div>
          </td>
          <td>
            {capabilities(device).map((line, index) => (
              <div key={index} className={index > 0 ? 'muted small' : undefined}>
                {line}
              </div>
            ))}
          </td>
        </tr>
      ))}
    </Table>
  );
}

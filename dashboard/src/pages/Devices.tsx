import type { ReactNode } from 'react';
import { usbId } from '../../../inventory/describe.js';
import type { DeviceModel, FleetDevice, Page } from '../../../protocol/api.js';
import { type Params, withQuery } from '../api.js';
import { useResource } from '../live.js';
import {
  Card,
  Choice,
  Empty,
  Export,
  KIND_OPTIONS,
  Loaded,
  PageHead,
  Search,
  Table,
} from '../components/basics.js';
import { Paged } from '../components/Paged.js';
import { href, usePlace } from '../route.js';
import { count, kindName } from '../words.js';
import { DeviceStatus } from './host/DeviceTable.js';

function Models({ kind, q = '' }: { kind?: string; q?: string }): ReactNode {
  // Counting every device of a large fleet is too much to do on each change.
  const models = useResource<Page<DeviceModel>>(withQuery('device-models', { kind }), {
    host: 'none',
    everyMs: 30_000,
  });
  const fits = (model: DeviceModel): boolean =>
    [model.name, usbId(model), model.driver, model.driverVersion]
      .join(' ')
      .toLowerCase()
      .includes(q.toLowerCase());
  return (
    <Card title="By model and driver version">
      <Loaded of={models}>
        {({ items }) =>
          !items.some(fits) ? (
            <Empty>No device matches.</Empty>
          ) : (
            <Table
              label="Models"
              headings={['Model', 'Kind', 'Id', 'Driver', 'Version', 'Devices', 'Hosts']}
            >
              {items.filter(fits).map(({ devices, hosts, ...model }) => (
                <tr key={JSON.stringify(model)}>
                  <td>
                    <a href={href('devices', model)}>{model.name}</a>
                  </td>
                  <td>{kindName(model.kind)}</td>
                  <td>
                    <code>{usbId(model)}</code>
                  </td>
                  <td>{model.driver}</td>
                  <td>{model.driverVersion}</td>
                  <td>{count(devices)}</td>
                  <td>{count(hosts)}</td>
                </tr>
              ))}
            </Table>
          )
        }
      </Loaded>
    </Card>
  );
}

function DevicesOfModel({ filter }: { filter: Params }): ReactNode {
  return (
    <Card
      title={[filter.name, filter.driverVersion].filter(Boolean).join(', driver ')}
      action={<a href={href('devices')}>All models</a>}
    >
      <Paged<FleetDevice> path="devices" params={filter} empty="No host has one now.">
        {(items) => (
          <Table
            label="Devices of this model"
            headings={['Host', 'Status', 'Serial number', 'Driver']}
          >
            {items.map((device) => (
              <tr key={device.hostId + device.id}>
                <td>
                  <a href={href(`hosts/${device.hostId}`)}>{device.hostName}</a>
                </td>
                <td>
                  <DeviceStatus device={device} online={device.online} />
                </td>
                <td>
                  {device.serialNumber && (
                    <a href={href('activity', { serial: device.serialNumber })}>
                      {device.serialNumber}
                    </a>
                  )}
                </td>
                <td>
                  {device.driver} {device.driverVersion}
                </td>
              </tr>
            ))}
          </Table>
        )}
      </Paged>
    </Card>
  );
}

export function DevicesPage(): ReactNode {
  const {
    params: { q, kind, name, vendorId, productId, driver, driverVersion },
    set,
  } = usePlace();
  const filter = { kind, name, vendorId, productId, driver, driverVersion };
  return (
    <>
      <PageHead title="Devices">
        <Export what="devices" params={filter} />
      </PageHead>
      {name ? (
        <DevicesOfModel filter={filter} />
      ) : (
        <>
          <search className="filters">
            <Search label="Model, id or driver" value={q} onChange={(text) => set({ q: text })} />
            <Choice
              label="Kind"
              value={kind}
              options={KIND_OPTIONS}
              onChange={(value) => set({ kind: value })}
            />
          </search>
          <Models kind={kind} q={q} />
        </>
      )}
    </>
  );
}

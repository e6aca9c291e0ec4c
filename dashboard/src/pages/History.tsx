import type { ReactNode } from 'react';
import type { FleetEvent } from '../../../protocol/api.js';
import { Card, Choice, Export, KIND_OPTIONS, PageHead, Search } from '../components/basics.js';
import { EVENT_LOOKS, Events } from '../components/Events.js';
import { Paged } from '../components/Paged.js';
import { Period, periodOf } from '../components/Period.js';
import { Results } from '../components/Results.js';
import { usePlace } from '../route.js';

export function ActivityPage(): ReactNode {
  const {
    params: { serial, kind, type, ...days },
    set,
  } = usePlace();
  const filter = { serial: serial?.trim(), kind, type, ...periodOf(days) };
  return (
    <>
      <PageHead title="Activity">
        <Export what="events" params={filter} />
      </PageHead>
      <search className="filters">
        <Search
          label="A device's whole serial number"
          value={serial}
          onChange={(text) => set({ serial: text })}
        />
        <Choice
          label="Kind"
          value={kind}
          options={KIND_OPTIONS}
          onChange={(value) => set({ kind: value })}
        />
        <Choice
          label="Event"
          value={type}
          options={Object.entries(EVENT_LOOKS).map(([key, [, word]]) => [key, word])}
          onChange={(value) => set({ type: value })}
        />
        <Period days={days} onChange={set} />
      </search>
      <Card title={serial ? `Where ${serial} has been` : 'Newest first'}>
        <Paged<FleetEvent> path="events" params={filter} empty="No event matches.">
          {(items) => <Events items={items} />}
        </Paged>
      </Card>
    </>
  );
}

export function ResultsPage(): ReactNode {
  const {
    params: { serial, verdict, ...days },
    set,
  } = usePlace();
  const filter = { serial: serial?.trim(), verdict, ...periodOf(days) };
  return (
    <>
      <PageHead title="Test records">
        <Export what="results" params={filter} />
      </PageHead>
      <search className="filters">
        <Search
          label="A unit's whole serial number"
          value={serial}
          onChange={(text) => set({ serial: text })}
        />
        <Choice
          label="Verdict"
          value={verdict}
          options={['pass', 'fail', 'unknown'].map((word) => [word, word])}
          onChange={(value) => set({ verdict: value })}
        />
        <Period days={days} onChange={set} />
      </search>
      <Card title="Newest first">
        <Results params={filter} />
      </Card>
    </>
  );
}

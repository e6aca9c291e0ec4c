import { type ReactNode, use, useEffect, useRef, useState } from 'react';
import { api, SIGNED_OUT } from './api.js';
import { connectLive, useDownSince } from './live.js';
import logo from './logo.svg';
import { DevicesPage } from './pages/Devices.js';
import { ActivityPage, ResultsPage } from './pages/History.js';
import { HostPage } from './pages/host/Host.js';
import { HostsPage } from './pages/Hosts.js';
import { ManifestsPage } from './pages/Manifests.js';
import { OverviewPage } from './pages/Overview.js';
import { QualityPage } from './pages/quality/Quality.js';
import { SearchBox, SearchPage } from './pages/Search.js';
import { SettingsPage } from './pages/settings/Settings.js';
import { UnitPage } from './pages/units/Unit.js';
import { UnitsPage } from './pages/units/Units.js';
import { WallboardPage } from './pages/Wallboard.js';
import { Badge } from './components/basics.js';
import { href, usePlace } from './route.js';
import { Session } from './session.js';

const PAGES: readonly (readonly [
  path: string,
  title: string,
  render: (id?: string) => ReactNode,
])[] = [
  ['', 'Overview', () => <OverviewPage />],
  ['quality', 'Quality', () => <QualityPage />],
  ['units', 'Units', (id) => (id === undefined ? <UnitsPage /> : <UnitPage />)],
  ['hosts', 'Hosts', (id) => (id ? <HostPage id={id} /> : <HostsPage />)],
  ['devices', 'Devices', () => <DevicesPage />],
  ['activity', 'Activity', () => <ActivityPage />],
  ['results', 'Test records', () => <ResultsPage />],
  ['manifests', 'Manifests', (id) => <ManifestsPage id={id} />],
  ['wallboard', 'Wall board', () => <WallboardPage />],
  ['settings', 'Settings', () => <SettingsPage />],
  ['search', 'Search', () => <SearchPage />],
];

function ThemeChoice(): ReactNode {
  const [theme, setTheme] = useState(localStorage.getItem('theme') ?? 'light dark');
  useEffect(() => {
    document.documentElement.style.colorScheme = theme;
    localStorage.setItem('theme', theme);
  }, [theme]);
  return (
    <select aria-label="Theme" value={theme} onChange={({ target }) => setTheme(target.value)}>
      <option value="light dark">System theme</option>
      <option value="light">Light</option>
      <option value="dark">Dark</option>
    </select>
  );
}

export function Shell(): ReactNode {
  const { role, demo } = use(Session);
  const { page, id } = usePlace();
  const downSince = useDownSince();
  const main = useRef<HTMLElement>(null);
  useEffect(connectLive, []);
  // A screen reader starts at the new page, as after a load.
  useEffect(() => {
    scrollTo(0, 0);
    // The search box keeps the focus, for the next scan.
    if (page !== 'search') main.current?.focus({ preventScroll: true });
  }, [page, id]);
  const pages = PAGES.filter(([path]) => path !== 'settings' || role === 'admin');
  const [current, , render] = pages.find(([path]) => path === page) ?? pages[0]!;
  return (
    <div className={current === 'wallboard' ? 'shell bare' : 'shell'}>
      <header>
        <a className="brand" href={href('')}>
          <img src={logo} alt="" /> Rollcall
        </a>
        <SearchBox />
        <nav aria-label="Main">
          {pages
            .filter(([path]) => path !== 'search')
            .map(([path, title]) => (
              <a key={path} href={href(path)} aria-current={path === current ? 'page' : undefined}>
                {title}
              </a>
            ))}
        </nav>
        <div className="account">
          <Badge tone={downSince ? 'fail' : 'pass'}>{downSince ? 'Not live' : 'Live'}</Badge>
          <ThemeChoice />
          <button
            onClick={() =>
              void api('session', 'DELETE').then(
                () => dispatchEvent(new Event(SIGNED_OUT)),
                () => {},
              )
            }
          >
            Sign out ({role})
          </button>
        </div>
      </header>
      <main ref={main} tabIndex={-1} key={`${page}/${id}`} className="stack">
        {demo && (
          <p className="notice unknown">
            <b>Demo.</b> This fleet is simulated, and nothing is kept.
          </p>
        )}
        {downSince && (
          <p role="alert" className="notice fail sticky">
            The link to the server is down. What you see is from{' '}
            {new Date(downSince).toLocaleTimeString()}; trying again.
          </p>
        )}
        {render(id)}
      </main>
    </div>
  );
}

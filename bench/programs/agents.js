// A fleet of the agent's own links to the server, with its outbox and its back-off.
import { ServerOutput } from '../../dist/agent/central/server-output.js';
import { SILENT } from '../../dist/support/log.js';
import { serve } from './serve.js';
import { tablet } from './tablet.js';

let servers;
let agents;
const behind = new Set();
let onAllInStep;

function inStep() {
  return new Promise((resolve) => {
    if (behind.size === 0) resolve();
    else onAllInStep = resolve;
  });
}

function update(agent, state) {
  behind.add(agent);
  agent.output.update(state);
}

serve({
  inStep,
  /** The agents are shared evenly among the URLs. */
  prepare(urls, credentials) {
    servers = urls.map((url) => ({ url: new URL(url) }));
    agents = credentials.map((credential, n) => {
      const onInStep = () => behind.delete(agent) && behind.size === 0 && onAllInStep?.();
      const output = new ServerOutput({
        server: servers[n % servers.length],
        credentials: { get: async () => credential, rejected() {} },
        log: SILENT,
        onInStep,
      });
      const agent = { state: tablet(n), output };
      return agent;
    });
  },
  /** Sends every new connection to one server, as a load balancer does when the others are down. */
  sendAllTo(url) {
    for (const server of servers) server.url = new URL(url);
  },
  connect() {
    for (const agent of agents) update(agent, agent.state);
    return inStep();
  },
  /** Every host has a change to report, and one in 50 has lost its reader. */
  change() {
    for (const [n, agent] of agents.entries())
      update(agent, {
        ...agent.state,
        devices: agent.state.devices.toSpliced(n % 50 === 0 ? 0 : 1, 1),
      });
  },
});

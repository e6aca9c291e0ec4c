// Windows Firewall lets no multicast DNS question reach a service, and asks nobody about it.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import type { Step } from '../manager.js';

const RULE = 'rollcall-agent-mdns';
const ALLOW = 'dir=in action=allow protocol=UDP localport=5353 remoteip=localsubnet';

function changeRules(command: string): boolean {
  const netsh = join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', 'netsh.exe');
  const options = { windowsVerbatimArguments: true, windowsHide: true, stdio: 'ignore' } as const;
  return spawnSync(netsh, [`advfirewall firewall ${command}`], options).status === 0;
}

/** netsh fails where there is no such rule, which is as good. */
function deleteRule(): void {
  changeRules(`delete rule name=${RULE}`);
}

export function closeFirewall(): Step {
  return { text: `Delete the firewall rule ${RULE}, if there is one`, run: deleteRule };
}

export function openFirewall(node: string): Step {
  const command = `add rule name=${RULE} ${ALLOW} program="${node}"`;
  return {
    text: `Add the firewall rule ${RULE}, for UDP port 5353 from the local subnet`,
    detail: `netsh advfirewall firewall ${command}`,
    run() {
      // netsh would add a second rule of the same name.
      deleteRule();
      // No reason to fail an install: another maker's firewall may have replaced Windows' own.
      if (!changeRules(command))
        console.error('rollcall: Windows Firewall took no rule. Let UDP port 5353 in yourself.');
    },
  };
}

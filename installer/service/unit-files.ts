import type { Program, Role } from './manager.js';

/** MemoryDenyWriteExecute is left out, since V8 compiles code as it runs. */
const HARDENING = `NoNewPrivileges=yes
UMask=0077
ProtectSystem=strict
ProtectHome=yes
PrivateTmp=yes
ProtectKernelTunables=yes
ProtectKernelModules=yes
ProtectKernelLogs=yes
ProtectControlGroups=yes
ProtectProc=invisible
RestrictAddressFamilies=AF_UNIX AF_INET AF_INET6 AF_NETLINK
RestrictNamespaces=yes
RestrictRealtime=yes
RestrictSUIDSGID=yes
LockPersonality=yes
RemoveIPC=yes
SystemCallArchitectures=native
SystemCallFilter=@system-service
SystemCallErrorNumber=EPERM`;

const FIRMWARE_IDS = ['product_serial', 'board_serial', 'product_uuid'];

const OWN: Record<Role, string> = {
  agent: `CapabilityBoundingSet=
ReadWritePaths=-/var/lib/rollcall/inbox
# No DeviceAllow, nor ProtectClock, which implies it: it would bar a serial adapter whose driver is loaded later.
# Only root can read the firmware's ids, so systemd hands over copies. "none" stands in where there are no such files.
${FIRMWARE_IDS.map((id) => `SetCredential=${id}:none\nLoadCredential=${id}:/sys/class/dmi/id/${id}`).join('\n')}`,
  server: `CapabilityBoundingSet=CAP_NET_BIND_SERVICE
AmbientCapabilities=CAP_NET_BIND_SERVICE
PrivateDevices=yes
ProtectClock=yes
ProtectHostname=yes
LimitNOFILE=262144`,
};

/** One word of a command line, by systemd.syntax(7). */
function word(text: string): string {
  return /^[\w/.@+-]+$/.test(text) ? text : JSON.stringify(text).replace(/[%$]/g, '$&$&');
}

export function unitFileName(role: Role): string {
  return `rollcall-${role}.service`;
}

export function unitFileText(role: Role, { node, main }: Program): string {
  return `[Unit]
Description=Rollcall ${role}
After=network.target
ConditionPathExists=/etc/rollcall/${role}/config.yaml
StartLimitIntervalSec=0

[Service]
Type=exec
ExecStart=${word(node)} ${word(main)} ${role} --config /etc/rollcall/${role}/config.yaml --data-dir /var/lib/rollcall/${role}
Restart=on-failure
RestartSec=5
# Bad configuration, which another try would not mend.
RestartPreventExitStatus=2
User=rollcall-${role}
SyslogIdentifier=rollcall-${role}
StateDirectory=rollcall/${role}
StateDirectoryMode=0700
${HARDENING}
${OWN[role]}

[Install]
WantedBy=multi-user.target
`;
}

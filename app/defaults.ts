export const DEFAULTS = {
  port: 7655,
  dnsPort: 7653,
  zone: 'rollcall.internal',
  listen: '127.0.0.1',
} as const;

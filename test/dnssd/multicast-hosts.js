// Answers for many hosts from one process, each with sockets of its own. Arguments: a snapshot
// file, then host names.
import { readFileSync } from 'node:fs';
import { MulticastPublisher } from '../../dist/dnssd/multicast/publisher.js';
import { SILENT } from '../../dist/support/log.js';

const [file, ...names] = process.argv.slice(2);
const snapshot = JSON.parse(readFileSync(file, 'utf8'));
for (const name of names)
  new MulticastPublisher(false, SILENT).publish({
    ...snapshot,
    host: { ...snapshot.host, id: name, name },
  });

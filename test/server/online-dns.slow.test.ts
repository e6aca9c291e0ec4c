import { expect, it } from 'vitest';
import { startBind, ZONE } from '../rigs/dns.js';
import { describeWith } from '../rigs/peers.js';
import { startPostgres } from '../rigs/postgres.js';
import { connect, join } from '../rigs/scripted-agent.js';
import { startCentral } from '../rigs/up.js';

const LONG = { timeout: 90_000, interval: 500 };

describeWith(['bind', 'dig', 'postgres'], 'who is online, in DNS', () => {
  it(
    'writes only the host that stays away when the leader of two dies',
    { timeout: 180_000 },
    async () => {
      const bind = await startBind();
      const empty = await bind.transfer();
      const options = { args: bind.flags, database: await (await startPostgres()).database() };
      const said = (host) => bind.short(`${host}._online.${ZONE}`, 'TXT');
      const heartbeat = () => bind.short(`_online.${ZONE}`, 'TXT');
      const leader = await startCentral(options);
      const back = await join(leader, 'back');
      await join(leader, 'gone');
      await expect.poll(() => said('gone')).toEqual(['"online=1"']);
      await expect.poll(() => bind.short(`_fleet.${ZONE}`, 'TXT')).toEqual(['"hosts=2"']);
      const other = await startCentral(options);
      const [serial, firstBeat] = [await bind.serial(), await heartbeat()];
      expect(firstBeat).toEqual([expect.stringMatching(/^"until=\d+"$/)]);

      await leader.process.stop('SIGKILL');
      await (await connect(other, back.credential)).say(back.first);
      await expect.poll(heartbeat, LONG).not.toEqual(firstBeat);
      expect(await said('gone')).toEqual([expect.stringMatching(/^"online=0" "since=\d+"$/)]);
      expect(await said('back')).toEqual(['"online=1"']);
      expect(await bind.serial()).toBe(serial + 2);

      for (const id of ['back', 'gone']) await other.send('POST', `hosts/${id}/retire`);
      await expect.poll(bind.transfer).toEqual(empty);
    },
  );
});

import { z } from 'zod';
import { kindSchema, text } from '../../protocol/inventory.js';
import { ADMINS } from '../http/access.js';
import { ApiError } from '../http/api-error.js';
import { type Route, route } from '../http/route.js';
import { markBenchPart } from '../units/parts.js';

export const PART_ROUTES: readonly Route[] = [
  route({
    method: 'POST',
    path: '/api/v1/parts/bench',
    summary: "Mark a part as the bench's own, so that it flags no unit, or take that back",
    roles: ADMINS,
    body: z.strictObject({
      kind: kindSchema,
      serialNumber: text,
      vendorId: text.optional(),
      productId: text.optional(),
      name: text,
      bench: z.boolean(),
    }),
    async handle(call) {
      const { bench, ...part } = call.body;
      await call.db.transaction().execute(async (tx) => {
        if (!(await markBenchPart(tx, part, bench)))
          throw new ApiError(404, 'No unit has had a part of that model and serial number.');
        const action = bench ? 'part.bench' : 'part.unbench';
        await call.record(tx, action, `${part.name} (${part.serialNumber})`);
      });
      call.cluster.broadcast({ type: 'changed' });
    },
  }),
];

import type { ReactNode } from 'react';
import { href } from '../route.js';
import { useIsAdmin } from '../session.js';
import { Card } from './basics.js';

export function agentCommand(token: string): string {
  return `rollcall agent --server ${location.origin}${location.pathname} --enroll-token ${token}`;
}

export function FirstAgent(): ReactNode {
  return (
    <Card title="No agent has reported yet">
      <ol className="steps">
        <li>
          Make an enrolment token
          {useIsAdmin() && (
            <>
              {' '}
              under <a href={href('settings')}>Settings</a>, or
            </>
          )}{' '}
          on the server:<pre>rollcall token create --role enroll</pre>
        </li>
        <li>
          Start the agent on a machine:<pre>{agentCommand('TOKEN')}</pre>
        </li>
        <li>
          It appears here by itself. To look around first, run <code>rollcall demo</code>.
        </li>
      </ol>
    </Card>
  );
}

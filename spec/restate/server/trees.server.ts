import * as restate from '@restatedev/restate-sdk';
import { MachineClient, machineObject } from 'hsmith/restate';
import { until } from '../../../samples/durable-orders/until.js';
import { Crew, runsTrees } from '../../durable/trees.js';
import { deploy, ingress, withRestate } from './support.js';

describe('a tree of machines on a Restate server', () => {
  const processes = withRestate();
  const crew = (key: string) => new MachineClient<Crew>(ingress, 'Crew', key);
  const served = () =>
    until('the object', () =>
      crew('none')
        .with({ signal: AbortSignal.timeout(5000) })
        .state(),
    );
  before(() => deploy(machineObject(restate, { name: 'Crew', create: (key) => new Crew(key) })).then(served));

  runsTrees(crew, async () => {
    await processes.kill('server');
    processes.start('server');
    await served();
  });
});

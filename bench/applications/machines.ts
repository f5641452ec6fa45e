// The machines of the application workloads. Each does one thing that applications do all day.
import {
  Action,
  Activity,
  Children,
  Event,
  Guard,
  HsmDefinition,
  Persist,
  State,
  Transitions,
  children,
  from,
  within,
} from 'hsmith';

declare const counter: { calls: number };

class Counting extends HsmDefinition {
  @Event() go!: Event;

  @Action() count(): void {
    counter.calls++;
  }
}

@Transitions((m) => [
  from(m.Off).on(m.go).do(m.count).to(m.On),
  from(m.On).on(m.go).do(m.count).to(m.Off),
  from(m.Off).after(5000).to(m.On),
  from(m.On).after(5000).to(m.Off),
])
export class Timed extends Counting {
  @State() Off!: State;
  @State() On!: State;
}

@Transitions((m) => [
  from(m.Idle).on(m.go).to(m.Loading),
  within(m.Loading).run(m.load),
  from(m.Loading).onResolved(m.load).do(m.count, m.finish).to(m.Idle),
])
export class Loader extends Counting {
  @State() Idle!: State;
  @State() Loading!: State;
  onLoaded = (): void => {};

  @Activity() load(signal: AbortSignal): Promise<boolean> {
    return Promise.resolve(signal.aborted);
  }

  @Action() finish(): void {
    this.onLoaded();
  }
}

@Transitions((m) => [
  from(m.Off).on(m.go).do(m.count, m.add).to(m.On),
  from(m.On).on(m.go).do(m.count, m.add).to(m.Off),
])
export class Stored extends Counting {
  @State() Off!: State;
  @State() On!: State;
  @Persist() total = 0;
  @Persist() name = 'order';

  @Action() add(): void {
    this.total++;
  }
}

@Transitions((m) => [
  from(m.Idle).on(m.go).do(m.count).to(m.Checking),
  from(m.Checking).when(m.isValid).do(m.announce).to(m.Checked),
  from(m.Checked).on(m.reset).do(m.count).to(m.Idle),
])
export class Chained extends Counting {
  @State() Idle!: State;
  @State() Checking!: State;
  @State() Checked!: State;
  @Event() reset!: Event;
  valid = true;

  @Guard() isValid(): boolean {
    return this.valid;
  }

  @Action() announce(): void {
    this.hsm.raise(this.reset);
  }
}

@Transitions((m) => [from(m.Working).on(m.go).do(m.count).to(m.Done)])
class Job extends Counting {
  @State() Working!: State;
  @State({ final: true }) Done!: State;
}

@Transitions((m) => [from(m.Open).on(m.go).do(m.begin), from(m.Open).onDone(m.jobs).do(m.count)])
export class Spawner extends Counting {
  @State() Open!: State;
  @Children(Job) jobs = children(() => new Job());

  @Action() begin(): void {
    this.jobs.spawn('job').sendEvent('go');
  }
}

import {
  Action,
  Children,
  Event,
  Guard,
  HsmDefinition,
  State,
  Transitions,
  children,
  from,
  within,
} from 'hsmith';
import type { ChildDone, ChildError, ChildEvent } from 'hsmith';

@Transitions((m) => [
  within(m.Sending).onEntry(m.open).onExit(m.shut).onTick(m.poll),
  from(m.Sending).on(m.chunk).do(m.report),
  from(m.Sending).on(m.finish).do(m.report).to(m.Sent),
  from(m.Sending)
    .on(m.run)
    .do((work) => work()),
  from(m.Sending).after(1000).to(m.Sent),
])
export class Upload extends HsmDefinition {
  @State Sending!: State;
  @State({ final: true }) Sent!: State;
  @Event chunk!: Event<number>;
  @Event finish!: Event<number>;
  @Event progress!: Event<number>;
  @Event run!: Event<() => unknown>;

  constructor(
    readonly log: string[],
    readonly name: string,
  ) {
    super();
  }

  get owner(): unknown {
    return this.hsm.parent;
  }
  @Action open(): void {
    this.log.push(`open ${this.name}`);
  }
  @Action shut(): void {
    this.log.push(`shut ${this.name}`);
  }
  @Action poll(): void {
    this.log.push(`poll ${this.name}`);
  }
  @Action report(bytes: number): void {
    this.hsm.emit(this.progress, bytes);
  }
}

@Transitions((m) => [
  within(m.Open).owns(m.uploads).onExit(m.leave),
  from(m.Open).on(m.add).do(m.begin),
  from(m.Open).on(m.uploads.progress).do(m.show),
  from(m.Open).onDone(m.uploads).do(m.collect),
  from(m.Open).onError(m.uploads).when(m.handles).do(m.retry),
  from(m)
    .on(m.run)
    .do((work) => work()),
  from(m.Open)
    .on(m.reopen)
    .do((work) => work())
    .to(m.Open),
  from(m.Open)
    .on(m.close)
    .do((work) => work())
    .to(m.Closed),
  from(m).on(m.pay).to(m.Paying),
  within(m.Paying).run(m.payment),
  from(m.Paying).onDone(m.payment).do(m.collect).to(m.Closed),
])
export class Album extends HsmDefinition {
  @State Open!: State;
  @State Closed!: State;
  @State Paying!: State;
  @Event add!: Event<string>;
  @Event pay!: Event<string>;
  @Event run!: Event<() => unknown>;
  @Event reopen!: Event<() => unknown>;
  @Event close!: Event<() => unknown>;
  log: string[] = [];
  handlesErrors = true;
  @Children(Upload) uploads = children((name: string) => new Upload(this.log, name));
  @Children(Upload) payment = children((name: string) => new Upload(this.log, name));

  @Guard handles(): boolean {
    return this.handlesErrors;
  }
  @Action begin(name: string): void {
    this.uploads.spawn(name, name);
  }
  @Action leave(): void {
    this.log.push('leave');
  }
  @Action show({ key, payload }: ChildEvent<Upload, number>): void {
    this.log.push(`${key} at ${payload}`);
  }
  @Action collect({ key, machine }: ChildDone<Upload>): void {
    this.log.push(`${key} done as ${machine.name}, ${this.uploads.size} left`);
  }
  @Action retry({ key, error }: ChildError<Upload>): void {
    this.log.push(`${key} ${error.code}`);
  }
}

/** Each level holds the next, and passes a ball up and down. */
@Transitions((m) => [
  within(m.On).onEntry(m.grow),
  from(m.On).on(m.down).do(m.pass),
  from(m.On)
    .on(m.folders.up)
    .with(({ payload }) => payload)
    .do(m.bounce),
])
export class Folder extends HsmDefinition {
  @State On!: State;
  @Event down!: Event<number>;
  @Event up!: Event<number>;
  @Children(() => Folder) folders: Children<Folder, number> = children((depth: number) => new Folder(depth));
  bounces = 0;

  constructor(readonly depth: number) {
    super();
  }

  @Action grow(): void {
    if (this.depth > 0) this.folders.spawn('next', this.depth - 1);
  }
  @Action pass(left: number): void {
    if (this.depth > 0) void this.folders.get('next')?.dispatch('down', left);
    else this.hsm.emit(this.up, left);
  }
  @Action bounce(left: number): void {
    if (this.hsm.parent) this.hsm.emit(this.up, left);
    else if (++this.bounces < left) this.pass(left);
  }
}

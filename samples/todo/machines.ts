// The whole behaviour of the list. Both pages only render it.
import {
  Action,
  Children,
  Event,
  Guard,
  HsmDefinition,
  OrthogonalDefinition,
  Persist,
  State,
  Transitions,
  children,
  from,
  within,
  type Hsm,
} from 'hsmith';

const hasText = (text: string): boolean => text.trim() !== '';

/** One item. Whether it is done, and whether it is being edited, are two regions. */
@Transitions((m) => [
  within(m.Progress).contains(m.Active, m.Done),
  from(m.Active).on(m.toggle).to(m.Done),
  from(m.Done).on(m.toggle).to(m.Active),

  within(m.Mode).contains(m.Reading, m.Editing),
  from(m.Reading).on(m.edit).do(m.beginDraft).to(m.Editing),
  from(m.Editing).on(m.type).do(m.setDraft),
  from(m.Editing).on(m.save).when(m.hasDraft).do(m.keepDraft).to(m.Reading),
  from(m.Editing).on(m.cancel).to(m.Reading),

  from(m).on(m.remove).do(m.askToGo),
])
export class Todo extends OrthogonalDefinition {
  @State Progress!: State;
  @State Active!: State;
  @State Done!: State;
  @State Mode!: State;
  @State Reading!: State;
  @State Editing!: State;

  @Event toggle!: Event;
  @Event edit!: Event;
  @Event type!: Event<string>;
  @Event save!: Event;
  @Event cancel!: Event;
  @Event remove!: Event;
  /** Emitted, for the list. */
  @Event unwanted!: Event;

  @Persist title: string;
  @Persist draft = '';

  constructor(title: string) {
    super();
    this.title = title;
  }

  @Guard hasDraft(): boolean {
    return hasText(this.draft);
  }
  @Action beginDraft(): void {
    this.draft = this.title;
  }
  @Action setDraft(text: string): void {
    this.draft = text;
  }
  @Action keepDraft(): void {
    this.title = this.draft.trim();
  }
  @Action askToGo(): void {
    this.hsm.emit(this.unwanted);
  }
}

/** The list, with a child for each item. Its state is the filter. */
@Transitions((m) => [
  from(m).on(m.add).when(hasText).do(m.spawn),
  from(m).on(m.todos.unwanted).do(m.drop),
  from(m).on(m.clearDone).when(m.hasDone).do(m.dropDone),
  from(m).on(m.showAll).to(m.All),
  from(m).on(m.showActive).to(m.Active),
  from(m).on(m.showDone).to(m.Done),
])
export class TodoList extends HsmDefinition {
  @State All!: State;
  @State Active!: State;
  @State Done!: State;

  @Event add!: Event<string>;
  @Event clearDone!: Event;
  @Event showAll!: Event;
  @Event showActive!: Event;
  @Event showDone!: Event;

  @Children(Todo) todos = children((title: string) => new Todo(title));
  @Persist lastKey = 0;

  /** The items that the filter lets through. */
  get shown(): [string, Hsm<Todo>][] {
    if (this.hsm.isIn(this.All)) return [...this.todos];
    return this.itemsIn(this.hsm.isIn(this.Done) ? 'Done' : 'Active');
  }

  get left(): number {
    return this.itemsIn('Active').length;
  }

  @Guard hasDone(): boolean {
    return this.left < this.todos.size;
  }
  @Action spawn(title: string): void {
    this.todos.spawn(++this.lastKey, title.trim());
  }
  @Action drop({ key }: { key: string }): void {
    this.todos.stop(key);
  }
  @Action dropDone(): void {
    for (const [key] of this.itemsIn('Done')) this.todos.stop(key);
  }

  private itemsIn(state: 'Active' | 'Done'): [string, Hsm<Todo>][] {
    return [...this.todos].filter(([, todo]) => todo.isIn(state));
  }
}

/** Each filter, and the event that chooses it. */
export const FILTERS = [
  ['All', 'showAll'],
  ['Active', 'showActive'],
  ['Done', 'showDone'],
] as const;

export const EXAMPLES = ['Water the plants', 'Return the library books', 'Mend the bicycle'];

// The one door to the engine, for add-ons that need more than the public API. It is not public itself.
// docs/contributing.md says what each part is for.
export {
  childrenOf,
  createChild,
  isTreeBusy,
  parentOf,
  placeTree,
  resumeTree,
  takesInput,
  turnsOf,
  watchTree,
  type ChildHandle,
  type TreeImage,
} from './children.js';
export { Host, hostOf, hostOfMachine, noteStarts, type RunningTask } from './host.js';
export { RemoteMachine } from './remote-machine.js';
export { initialStates, presentStates, showStates, type ShownStates } from './shown-states.js';
export { Simulator, applyRow, isDone } from './simulator.js';
export type { StepView } from './step-view.js';
export { MAX_LEVELS } from '../engine/family.js';
export { Suspension } from './suspension.js';
export { REQUESTS } from '../engine/image.js';
export type { HeldImage, MachineImage, QueuedImage, TaskImage } from '../engine/image.js';
export type { StepReport } from '../engine/listener-set.js';
export type { Trace } from '../engine/step.js';

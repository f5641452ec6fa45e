// Groups the reference by what its members are for. Whatever is not named here follows, grouped by its kind.
import { ReflectionGroup } from 'typedoc';

const ROW = { Conditions: 'when unless', Effects: 'do with to local' };

const EXECUTOR = {
  'Starting and stopping': 'constructor start stop status',
  'Sending events': 'dispatch sendEvent step drain tick runUntil forceState',
  'Reading the state': 'machine activeStates isIn hasTag dataOf toJSON',
  'Asking about events': 'can explain permittedEvents',
  'Listening and waiting': 'subscribe on waitFor settled',
};

const CALLS = 'CallOptions DispatchReply MachineState Position PersistedFields ActiveData ChildState';

/** For each module, class or interface, its groups in order. Those that share a table need not have all of it. */
const GROUPS = {
  hsmith: {
    'Declaring a machine': `HsmDefinition OrthogonalDefinition Transitions State Event Guard Action Activity
      Persist HsmContext StateOptions EventOptions`,
    'Writing the table': 'from From Row RowAfterWith within Within history deepHistory anyEvent tick',
    'Running a machine': `SingleThreadedHsm AsynchronousHsm Hsm HsmOptions AsynchronousHsmOptions StartOptions
      WaitOptions RunUntilOptions HsmStatus Explanation Refusal`,
    'Policies and clocks': `manual immediate microtask timeSliced periodic ExecutionPolicy Runner Scheduler
      systemClock Clock`,
    Children: 'Children children ChildEvent ChildDone ChildError',
    Errors: 'HsmError HsmErrorCode HsmErrorDetails',
    'Building without decorators': 'defineMachine MachineBuilder BuilderOptions Self',
    'Reading a chart': 'chartOf ChartInfo StateInfo RowInfo TriggerInfo GuardInfo TargetInfo ChildrenInfo',
    'Types of names and payloads': `StateId StateKey StateData EventName EventKey EventPath EventPayload
      EventArguments`,
  },
  'hsmith.From': { Triggers: 'on after onDone onResolved onRejected onError', ...ROW },
  'hsmith.Row': ROW,
  'hsmith.Within': {
    Actions: 'onEntry onExit onTick every',
    'Activities and children': 'run owns',
    'Holding events back': 'defer',
    Nesting: 'contains regions',
  },
  'hsmith.HsmContext': {
    'Sending events': 'raise sendEvent emit',
    'Reading the state': 'isIn dataOf event transition parent',
  },
  'hsmith.Hsm': EXECUTOR,
  'hsmith.SingleThreadedHsm': EXECUTOR,
  'hsmith.AsynchronousHsm': EXECUTOR,
  'hsmith/testing': {
    'Fake time': 'ManualClock',
    'Finding mistakes': 'check CheckOptions Finding advise AdviceOptions Advice',
    'Proving properties': 'verify Property StateCondition ActiveSet Verification PropertyResult Verdict',
    Coverage: 'CoverageRecorder CoverageReport Tally coveringPaths CoveringPaths',
    'Searches and paths': 'SearchOptions PathStep PathCall',
  },
  'hsmith/persist': {
    'Saving and restoring': 'save restore autosave SaveOptions RestoreOptions registerClass ClassCodec',
    Migrating: 'Migration renameState renameChildren addChild descendantsOf',
    'The format': `Snapshot SnapshotSummary ChildSummary SavedTree SavedMachine SavedChild SavedItem SavedEvent
      SavedTimer SavedActivity SavedCall SavedForce SavedNews SavedReport`,
  },
  'hsmith/store': {
    'Opening a store': 'openStore StoreOptions DurableOptions Store ListOptions ListedMachine',
    Databases: 'sqlite postgres SqliteDriver PostgresPool StoreDatabase',
    'Calling a machine': `StoredMachine ${CALLS}`,
  },
  'hsmith/restate': {
    'Serving machines': 'machineObject MachineObjectOptions DurableOptions MachineHandlers RestateSdk',
    'Calling a machine': `MachineClient ${CALLS} DispatchRequest StateReply`,
  },
  'hsmith/scxml': {
    Reading:
      'readScxml parseScxml readScxmlChart ScxmlOptions ParseScxmlOptions ScxmlChartOptions ScxmlFunction ScxmlWarning',
    Writing: 'toScxml ToScxmlOptions',
  },
  'hsmith/worker': {
    'On the worker': 'hostMachine',
    'On the calling thread': `spawnMachine connectMachine WorkerHsm SpawnedHsm ConnectedHsm SpawnOptions
      WorkerHsmOptions WorkerStartOptions DataField`,
  },
};

export function groupMembers(app, project) {
  for (const [name, table] of Object.entries(GROUPS)) {
    const owner = project.getChildByName(name.split('.'));
    if (!owner) {
      app.logger.error(`site/groups.mjs names ${name}, which does not exist.`);
      continue;
    }
    const groups = Object.entries(table).map(([title, names]) => {
      const group = new ReflectionGroup(title, owner);
      group.children = names
        .split(/\s+/)
        .flatMap((each) => owner.children.filter((child) => child.name === each));
      return group;
    });
    const placed = new Set(groups.flatMap(({ children }) => children));
    for (const group of owner.groups) {
      group.title = `Other ${group.title.toLowerCase()}`;
      group.children = group.children.filter((child) => !placed.has(child));
    }
    owner.groups = [...groups, ...owner.groups].filter(({ children }) => children.length > 0);
  }
}

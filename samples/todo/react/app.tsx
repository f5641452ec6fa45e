import type { Hsm } from 'hsmith';
import { useHsm, useSelector } from 'hsmith/react';
import { memo, useEffect, useState, type ReactNode } from 'react';
import { EXAMPLES, FILTERS, type Todo, type TodoList } from '../machines.js';
import { isKept, keepList, openList } from '../storage.js';

/** It follows one child, so it renders only when that changes. */
const Item = memo(function Item({ todo }: { todo: Hsm<Todo> }): ReactNode {
  const { title, draft, isDone, isEditing, canSave } = useSelector(todo, (hsm) => ({
    title: hsm.machine.title,
    draft: hsm.machine.draft,
    isDone: hsm.isIn('Done'),
    isEditing: hsm.isIn('Editing'),
    canSave: hsm.can('save'),
  }));
  return (
    <li className={isDone ? 'done' : undefined}>
      <input type="checkbox" aria-label={title} checked={isDone} onChange={() => todo.sendEvent('toggle')} />
      {isEditing ? (
        <form
          onSubmit={(event) => {
            event.preventDefault();
            todo.sendEvent('save');
          }}
        >
          <input
            aria-label="Title"
            autoFocus
            value={draft}
            onChange={({ target }) => todo.sendEvent('type', target.value)}
            onKeyDown={({ key }) => key === 'Escape' && todo.sendEvent('cancel')}
          />
          <button disabled={!canSave}>Save</button>
          <button type="button" onClick={() => todo.sendEvent('cancel')}>
            Cancel
          </button>
        </form>
      ) : (
        <>
          <span>{title}</span>
          <button onClick={() => todo.sendEvent('edit')}>Edit</button>
          <button onClick={() => todo.sendEvent('remove')}>Remove</button>
        </>
      )}
    </li>
  );
});

function NewItem({ list }: { list: Hsm<TodoList> }): ReactNode {
  const [title, setTitle] = useState('');
  const canAdd = useSelector(list, (hsm) => hsm.can('add', title));
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        list.sendEvent('add', title);
        setTitle('');
      }}
    >
      <input
        aria-label="New item"
        placeholder="What needs doing?"
        value={title}
        onChange={({ target }) => setTitle(target.value)}
      />
      <button disabled={!canAdd}>Add</button>
    </form>
  );
}

function Footer({ list }: { list: Hsm<TodoList> }): ReactNode {
  const left = useSelector(list, ({ machine }) => machine.left);
  const canClear = useSelector(list, (hsm) => hsm.can('clearDone'));
  const [filter] = useSelector(list, ({ activeStates }) => activeStates);
  return (
    <footer>
      <output>{left} left</output>
      {FILTERS.map(([state, event]) => (
        <button key={state} aria-pressed={state === filter} onClick={() => list.sendEvent(event)}>
          {state}
        </button>
      ))}
      <button disabled={!canClear} onClick={() => list.sendEvent('clearDone')}>
        Clear done
      </button>
    </footer>
  );
}

export function App(): ReactNode {
  const list = useHsm(openList);
  useEffect(() => keepList(list), [list]);
  const shown = useSelector(list, ({ machine }) => machine.shown);
  const isEmpty = useSelector(list, ({ machine }) => machine.todos.size === 0);
  return (
    <>
      {!isKept(list) && <p role="alert">The saved list cannot be read, so this one will not be kept.</p>}
      <NewItem list={list} />
      <ul>
        {shown.map(([key, todo]) => (
          <Item key={key} todo={todo} />
        ))}
      </ul>
      {shown.length === 0 && <p>Nothing here.</p>}
      {isEmpty ? (
        <button onClick={() => EXAMPLES.forEach((title) => list.sendEvent('add', title))}>
          Add some examples
        </button>
      ) : (
        <Footer list={list} />
      )}
    </>
  );
}

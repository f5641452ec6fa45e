<!-- It follows one child, so it renders only when that changes. -->
<script setup lang="ts">
import type { Hsm } from 'hsmith';
import { useSelector } from 'hsmith/vue';
import type { Todo } from '../machines.js';

const { todo } = defineProps<{ todo: Hsm<Todo> }>();
const item = useSelector(
  () => todo,
  (hsm) => ({
    title: hsm.machine.title,
    draft: hsm.machine.draft,
    isDone: hsm.isIn('Done'),
    isEditing: hsm.isIn('Editing'),
    canSave: hsm.can('save'),
  }),
);
const vFocus = { mounted: (input: HTMLElement) => input.focus() };
</script>

<template>
  <li :class="{ done: item.isDone }">
    <input
      type="checkbox"
      :aria-label="item.title"
      :checked="item.isDone"
      @change="todo.sendEvent('toggle')"
    />
    <form v-if="item.isEditing" @submit.prevent="todo.sendEvent('save')">
      <input
        v-focus
        aria-label="Title"
        :value="item.draft"
        @input="todo.sendEvent('type', ($event.target as HTMLInputElement).value)"
        @keydown.esc="todo.sendEvent('cancel')"
      />
      <button :disabled="!item.canSave">Save</button>
      <button type="button" @click="todo.sendEvent('cancel')">Cancel</button>
    </form>
    <template v-else>
      <span>{{ item.title }}</span>
      <button @click="todo.sendEvent('edit')">Edit</button>
      <button @click="todo.sendEvent('remove')">Remove</button>
    </template>
  </li>
</template>

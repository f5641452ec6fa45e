<script setup lang="ts">
import { useMachine } from 'hsmith/vue';
import { onScopeDispose, ref } from 'vue';
import { EXAMPLES, FILTERS } from '../machines.js';
import { isKept, keepList, openList } from '../storage.js';
import Item from './Item.vue';

const { hsm, machine, isIn, can, send } = useMachine(openList);
onScopeDispose(keepList(hsm));

const title = ref('');
function add(): void {
  send('add', title.value);
  title.value = '';
}
</script>

<template>
  <p v-if="!isKept(hsm)" role="alert">The saved list cannot be read, so this one will not be kept.</p>
  <form @submit.prevent="add">
    <input v-model="title" aria-label="New item" placeholder="What needs doing?" />
    <button :disabled="!can('add', title)">Add</button>
  </form>
  <ul>
    <Item v-for="[key, todo] in machine.shown" :key :todo />
  </ul>
  <p v-if="machine.shown.length === 0">Nothing here.</p>
  <button v-if="machine.todos.size === 0" @click="EXAMPLES.forEach((each) => send('add', each))">
    Add some examples
  </button>
  <footer v-else>
    <output>{{ machine.left }} left</output>
    <button v-for="[state, event] in FILTERS" :key="state" :aria-pressed="isIn(state)" @click="send(event)">
      {{ state }}
    </button>
    <button :disabled="!can('clearDone')" @click="send('clearDone')">Clear done</button>
  </footer>
</template>

import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { createApp } from 'vue';
import { App } from './react/app.js';
import VueApp from './vue/App.vue';

const framework = location.search === '?vue' ? 'vue' : 'react';
const root = document.getElementById('root') as HTMLElement;
document.querySelector(`a[href="?${framework}"]`)?.setAttribute('aria-current', 'page');

if (framework === 'vue') createApp(VueApp).mount(root);
else
  createRoot(root).render(
    <StrictMode>
      <App />
    </StrictMode>,
  );

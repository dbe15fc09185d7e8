import { ApolloProvider } from '@apollo/client/react';
import { createRoot } from 'react-dom/client';
import { App } from './app.js';
import { client } from './client.js';

const root = document.getElementById('root');
if (!root) throw new Error('index.html has no element with the id "root".');

createRoot(root).render(
  <ApolloProvider client={client}>
    <App />
  </ApolloProvider>,
);

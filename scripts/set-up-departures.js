// The departures board has packages of its own, so that a plain install stays light.
import './set-up.js';
import { fileURLToPath } from 'node:url';
import { installIfNeeded } from './packages.js';

export const folder = fileURLToPath(new URL('../examples/departures', import.meta.url));

installIfNeeded(folder, 'Installing the packages of the departures board');

// Lets the commands find the flights schema in this checkout without --schema.
export { default } from './flights.js';

// Loaded into a server under test, to tell its parent how much heap it uses. Garbage counts: nothing is collected first.
process.on('message', () => process.send(process.memoryUsage().heapUsed));

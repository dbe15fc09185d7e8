// Runs one step of one contender in a process of its own: child.js <name> <load|serve> <dir> <port> <rows>
const [name, step, dir, port, rows] = process.argv.slice(2);
process
  .on('SIGTERM', () => process.exit())
  .on('SIGINT', () => process.exit())
  .on('disconnect', () => process.exit());
const contender = await import(`../servers/${name}.js`);
await contender[step]({ dir, port: Number(port), rows: Number(rows) });
if (step === 'load') process.exit();
process.send('listening');

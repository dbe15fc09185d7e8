/** The ten anomalies that the Hermitage suite looks for, each tried by clerks at a bank with two accounts. */
import { describe, expect, test } from 'vitest';
import { engines } from '../../support/engines.js';
import { balances, begin, create, serveBank, set } from './bank.js';

describe.each(engines)('%s', (engine) => {
  async function morning() {
    const bank = await serveBank(engine);
    return { bank, ana: await begin(bank), ben: await begin(bank) };
  }

  test('G0: two clerks overwrite both accounts, and their writes never mix', async () => {
    const { bank, ana, ben } = await morning();
    await ana.write(set(1, 110));
    await ben.write(set(1, 120));
    await ben.write(set(2, 220));
    await ana.write(set(2, 210));
    await ana.commit();
    await ben.commitFails();
    expect(await balances(bank)).toEqual([110, 210]);
  });

  test('G1a: nobody sees a deposit that is then abandoned', async () => {
    const { bank, ana, ben } = await morning();
    await ana.write(set(1, 999));
    expect(await ben.balance(1)).toBe(100);
    expect(await balances(bank)).toEqual([100, 200]);
    await ana.abort();
    expect(await ben.balance(1)).toBe(100);
    await ben.commit();
  });

  test('G1b: nobody sees a typo that is corrected before the commit', async () => {
    const { bank, ana, ben } = await morning();
    await ana.write(set(1, 1500));
    expect(await ben.balance(1)).toBe(100);
    await ana.write(set(1, 150));
    await ana.commit();
    expect(await ben.balance(1)).toBe(100);
    expect(await balances(bank)).toEqual([150, 200]);
  });

  test("G1c: two clerks cannot each see the other's work", async () => {
    const { bank, ana, ben } = await morning();
    await ana.write(set(1, 110));
    await ben.write(set(2, 220));
    expect([await ana.balance(2), await ben.balance(1)]).toEqual([200, 100]);
    await ana.commit();
    await ben.commitFails();
    expect(await balances(bank)).toEqual([110, 200]);
  });

  test('OTV: an auditor who has seen half of a transfer sees the other half, even once it is overwritten', async () => {
    const { bank, ana } = await morning();
    await ana.write(`from: ${set(1, 50)} to: ${set(2, 250)}`);
    await ana.commit();
    const auditor = await begin(bank);
    expect(await auditor.balance(1)).toBe(50);
    await bank.data(`mutation { from: ${set(1, 0)} to: ${set(2, 300)} }`);
    expect(await auditor.balance(2)).toBe(250);
    await auditor.commit();
  });

  test('PMP: a search that found nothing still finds nothing after a match is added', async () => {
    const { ana, ben } = await morning();
    expect(await ana.count('eq: 300')).toBe(0);
    await ben.write(create(3, 300));
    await ben.commit();
    expect(await ana.count('gt: 250')).toBe(0);
    await ana.commit();
  });

  test('PMP: a bulk delete does not commit once other documents match its filter', async () => {
    const { bank, ana, ben } = await morning();
    await ana.write('updateAccounts(all: true, inc: { balance: 100 })');
    expect(await ben.write('deleteAccounts(where: { balance: { eq: 200 } })')).toEqual({ deleteAccounts: 1 });
    await ana.commit();
    await ben.commitFails();
    expect(await balances(bank)).toEqual([200, 300]);
  });

  test('P4: of two deposits worked out from one balance, the second is refused and not lost', async () => {
    const { bank, ana, ben } = await morning();
    await ana.write(set(1, (await ana.balance(1)) + 10));
    await ben.write(set(1, (await ben.balance(1)) + 5));
    await ana.commit();
    await ben.commitFails();
    const again = await begin(bank);
    await again.write(set(1, (await again.balance(1)) + 5));
    await again.commit();
    expect(await balances(bank)).toEqual([115, 200]);
  });

  test('G-single: a total is right although money moves between its two reads', async () => {
    const { ana, ben } = await morning();
    const first = await ana.balance(1);
    await ben.write(`from: ${set(1, 40)} to: ${set(2, 260)}`);
    await ben.commit();
    expect(first + (await ana.balance(2))).toBe(300);
    await ana.commit();
  });

  test('G2-item: two withdrawals, each covered by the joint total, cannot both go through', async () => {
    const { bank, ana, ben } = await morning();
    for (const clerk of [ana, ben]) expect((await clerk.balance(1)) + (await clerk.balance(2))).toBe(300);
    await ana.write(set(1, 100 - 300));
    await ben.write(set(2, 200 - 300));
    await ana.commit();
    await ben.commitFails();
    expect(await balances(bank)).toEqual([-200, 200]);
  });

  test('G2: two clerks who each find no overdraft cannot both grant the only one', async () => {
    const { bank, ana, ben } = await morning();
    for (const clerk of [ana, ben]) expect(await clerk.count('lt: 0')).toBe(0);
    await ana.write(create(3, -30));
    await ben.write(create(4, -40));
    await ana.commit();
    await ben.commitFails();
    expect(await balances(bank)).toEqual([100, 200, -30]);
  });
});

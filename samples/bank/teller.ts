import { tokenOf, Transactional, Transactions, type NewDocument } from 'repoplan';
import { inject, injectable } from 'tsyringe';
import { Accounts, Transfers, type Transfer } from './accounts.js';

@injectable()
export class Teller {
  constructor(
    @inject(tokenOf(Accounts)) private readonly accounts: Accounts,
    @inject(tokenOf(Transfers)) private readonly transfers: Transfers,
    @inject(Transactions) private readonly transactions: Transactions,
  ) {}

  @Transactional()
  async transfer(order: NewDocument<Transfer>): Promise<void> {
    await this.transfers.insert(order);
    await this.book(order.from, -order.cents);
    await this.book(order.to, order.cents);
    await this.transactions.afterCommit(() => console.log(`Receipt for ${order.reference}.`));
  }

  /** An overdraft breaks the model's rule, and an unknown number is not found. Either rolls the transfer back. */
  private async book(number: string, cents: number): Promise<void> {
    const account = await this.accounts.findByNumber(number);
    account.cents += cents;
    await this.accounts.save(account);
  }
}

// Sales totals by category. Each chunk adds up its own sales, so only a few totals are combined at the end.
import { parallel } from 'tandem-compute';

interface Sale {
  category: string;
  cents: number;
  quantity: number;
}

const categories = ['books', 'games', 'garden', 'music'];
const sales: Sale[] = Array.from({ length: 200_000 }, (_, i) => ({
  category: categories[i % categories.length],
  cents: 500 + (i % 1000),
  quantity: 1 + (i % 4),
}));

const totals = await parallel(sales)
  .aggregateBy((sale) => sale.category, {
    seed: () => ({ cents: 0, items: 0 }),
    accumulate(total, sale) {
      total.cents += sale.cents * sale.quantity;
      total.items += sale.quantity;
      return total;
    },
    combine: (a, b) => ({ cents: a.cents + b.cents, items: a.items + b.items }),
  })
  .sortByDescending(({ value }) => value.cents)
  .toArray();

for (const { key, value } of totals) console.log(`${key}: ${value.items} items for ${(value.cents / 100).toFixed(2)}`);

import { commandRow } from '../redis/command-row.js';
import { OWNER, roundTrips } from '../redis/round-trips.js';

// Characters of two, three and four bytes, and Latin text with only a few.
const SENTENCES = [
  'Votre commande a été expédiée : elle arrivera à Besançon dès mercredi, après 14 h.',
  'Ваш заказ отправлен и прибудет в среду после обеда.',
  'ご注文の商品を発送しました。水曜日の午後に届く予定です。',
  'Your order is on its way 📦🚚 and should be with you by Wednesday afternoon 🎉',
];

export default commandRow({
  work: 'SET and GET of 90 B of non-ASCII text',
  callers: 64,
  floor: 1.8,
  goal: 3,
  seed: [],
  caller(client, index) {
    const key = `clé:${OWNER}:${index}`;
    return roundTrips({
      values: SENTENCES.map((sentence) => Buffer.from(`${index} ${sentence}`).toString()),
      store: (value) => client.set(key, value),
      fetch: () => client.get(key),
      same: (reply, value) => reply === value,
    });
  },
});

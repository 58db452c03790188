// The run's figures, and how numbers, dates and codes are written.
"use strict";

const book = JSON.parse(document.getElementById("book").textContent);

// Not a dash, which an accountant reads as zero.
const UNKNOWN = "n/a";
const UNITS = { 1: "currency units", 1000: "thousands", 1000000: "millions" };

const known = (value) => value !== null && value !== undefined;
const sum = (values) => values.reduce((total, value) => total + value, 0);
const less = (a, b) => (known(a) && known(b) ? a - b : null);
const over = (a, b) => (known(a) && b > 0 ? a / b : null);
const column = (rows, name) => rows.map((row) => row[name]);
const count = (n, noun) => `${n.toLocaleString("en-US")} ${noun}${n === 1 ? "" : "s"}`;
const inWords = (code) => code[0].toUpperCase() + code.slice(1).replaceAll("_", " ");
const methodName = (method) => book.methods[method] ?? inWords(method);
const flagName = (code) => book.flags[code] ?? inWords(code);
const originName = (origin) => book.origin_labels[origin];

function numberFormat(decimals, options = {}, unit = 1) {
  const { format } = new Intl.NumberFormat("en-US", {
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
    signDisplay: "negative",
    ...options,
  });
  return (value) => (known(value) ? format(value / unit).replace("-", "−") : UNKNOWN);
}

const percent = numberFormat(1, { style: "percent" });
const share = numberFormat(0, { style: "percent", maximumFractionDigits: 2 });
const factor = numberFormat(3);
const inFull = numberFormat(0, { maximumFractionDigits: 2 });

// An exposure may stand in for premium. It is no money, and losses over it are no percentage.
const inDigits = (digits) => numberFormat(0, { maximumSignificantDigits: digits });
const PREMIUM = book.exposure ?? "premium";
const RATIO = book.exposure ? "loss cost" : "loss ratio";
const ratioText = book.exposure ? inDigits(4) : percent;
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const moneyOf = (totals) => moneyFor(totals.ultimate, book.exposure ? null : totals.premium);

/** How to write the amounts of a page, in the reader's unit or one that suits their size. */
function moneyFor(...totals) {
  const size = Math.max(0, ...totals.filter(known).map(Math.abs));
  const chosen = Number(document.getElementById("unit").value);
  const unit = chosen || (size >= 1e11 ? 1e6 : size >= 1e7 ? 1e3 : 1);
  const decimals = size === 0 || size / unit >= 1000 ? 0 : size / unit >= 100 ? 1 : 2;
  return {
    unit: UNITS[unit],
    caption: `Amounts in ${UNITS[unit]}`,
    amount: numberFormat(decimals, {}, unit),
    change: numberFormat(decimals, { signDisplay: "exceptZero" }, unit),
    scaled: (value) => (known(value) ? value / unit : null),
  };
}

function longDate(text) {
  const style = { dateStyle: "long", timeZone: "UTC" };
  return new Date(text.slice(0, 10)).toLocaleDateString("en-GB", style);
}

const moment = (text) => `${longDate(text)}, ${text.slice(11, 16)} UTC`;

/** What an entry of the judgement file does. */
function judgementInWords(entry) {
  const { kind, origin, age, value, min_age, max_age } = entry;
  const origins = origin ? `origin ${originName(origin)}`
    : min_age && max_age ? `origins aged ${min_age} to ${max_age} months`
    : min_age ? `origins aged ${min_age} months or more`
    : max_age ? `origins aged up to ${max_age} months`
    : "all origins";
  const weights = Object.entries(JSON.parse(entry.methods ?? "{}"))
    .map(([method, weight]) => `${share(weight)} ${methodName(method)}`)
    .concat(known(entry.paid_weight) ? [`${share(entry.paid_weight)} on paid`] : []);
  const toDate = ["paid", "reported"].filter((basis) => known(entry[basis]))
    .map((basis) => `${inFull(entry[basis])} ${basis}`).join(" and ");
  const words = {
    exclude: entry.valuation ? `Excludes the diagonal of ${longDate(entry.valuation)}`
      : age ? `Excludes the link of ${origins} from age ${age}`
      : `Excludes ${origins}`,
    factor: `Factor of ${value} from age ${age}`,
    tail: `Tail of ${value} from age ${age}`,
    a_priori: `A priori ${RATIO} of ${book.exposure ? inDigits(15)(value) : share(value)} for ${origins}`,
    weights: `Weights of ${weights.join(", ")} for ${origins}`,
    ultimate: `Ultimate of ${inFull(value)} for ${origins}`,
    cession: `Cession ratio of ${share(value)} for ${origins}`,
    event: `Event in ${origins} with an ultimate of ${inFull(value)}${toDate && `, and ${toDate} to date`}`,
  }[kind];
  return entry.basis ? `${words} (${entry.basis})` : words;
}

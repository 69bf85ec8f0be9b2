// A typed date counts only once it is whole and has one meaning.
window.dashMantineFunctions = {
  ...window.dashMantineFunctions,
  parseDay(text) {
    const parts = text.trim().match(/^(\d{1,4})[-/. ](\d{1,2})[-/. ](\d{2}|\d{4})$/);
    if (!parts) return null;
    const [first, second, last] = parts.slice(1).map(Number);
    let [year, month, day] = [first, second, last];
    if (parts[1].length < 4) {
      if (Math.max(first, second) <= 12 && first !== second) return null;
      [year, month, day] = [last, Math.min(first, second), Math.max(first, second)];
    }
    const date = new Date(Date.UTC(year, month - 1, day));
    const exists = year >= 1000 && date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
    return exists ? date.toISOString().slice(0, 10) : null;
  },
};

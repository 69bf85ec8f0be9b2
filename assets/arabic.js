// Month and weekday names for the date picker, from the browser, in the link's language.
(() => {
  const name = new URLSearchParams(location.search).get("lang");
  if (!/^[a-z]{2,3}$/.test(name ?? "") || name === "en") return;
  const names = (options, length, day) => {
    const format = new Intl.DateTimeFormat(name, { calendar: "gregory", ...options });
    return Array.from({ length }, (_, index) => format.format(day(index)));
  };
  const months = (month) => names({ month }, 12, (index) => new Date(2020, index, 1));
  // 5 January 2020 was a Sunday.
  const weekdays = (weekday) => names({ weekday }, 7, (index) => new Date(2020, 0, 5 + index));
  // Where Mantine's DatesProvider looks for it.
  window[`dayjs_locale_${name}`] = {
    name,
    months: months("long"),
    monthsShort: months("short"),
    weekdays: weekdays("long"),
    weekdaysShort: weekdays("short"),
    weekdaysMin: weekdays("narrow"),
    ordinal: String,
  };
})();

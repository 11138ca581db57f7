// A box in a list's heading that ticks every row of the page.
for (const heading of document.querySelectorAll('thead .tick')) {
  const table = heading.closest('table');
  const boxes = [...table.querySelectorAll('tbody .tick [type=checkbox]')];
  if (boxes.length === 0) continue;
  const all = Object.assign(document.createElement('input'), { type: 'checkbox' });
  all.setAttribute('aria-label', 'Select all rows on this page');
  heading.appendChild(document.createElement('label')).append(all);

  const follow = () => {
    all.checked = boxes.every((box) => box.checked);
    all.indeterminate = !all.checked && boxes.some((box) => box.checked);
  };
  table.addEventListener('change', ({ target }) => {
    if (target === all) for (const box of boxes) box.checked = all.checked;
    follow();
  });
  // After Back, the browser has put the ticks back without an event.
  addEventListener('pageshow', () => setTimeout(follow));
}

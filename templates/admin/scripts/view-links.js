// "View" beside a relation follows what is chosen.
document.addEventListener('change', ({ target }) => {
  const link = target.closest('.field')?.querySelector('[data-view]');
  if (!link || !target.matches('select, [type=radio]')) return;
  // This is how the admin's URLs spell a key.
  const escape = (sign) => `~${sign.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const key = encodeURIComponent(target.value.replace(/[~,\r\n]|^\./g, escape));
  link.href = link.dataset.view.replace('__key__', key);
  link.hidden = key === '';
});

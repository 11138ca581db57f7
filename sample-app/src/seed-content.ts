// Invented content for a first start.

export const PEOPLE = [
  ['Demo Member', 'demo', 'The account to try this site with. It can open the admin too.'],
  ['Amara Okafor', 'amara', 'Keeps bees on the library roof and answers for the seed drawer.'],
  ['Björn Lindqvist', 'bjorn', 'Mends radios, lamps and anything else with a plug.'],
  ['Chiyo Tanaka', 'chiyo', 'Leads the long walks and knows where the tea is.'],
  ['Diego Marín', 'diego', 'Bakes for every meeting, asked or not.'],
  ['Esther Mbeki', 'esther', 'Collects old maps of the town.'],
  ['Farid Haddad', 'farid', 'Has not yet met a bicycle that he could leave alone.'],
  ['Greta O’Neill', 'greta', 'Writes the minutes and remembers what is not in them.'],
];

export const GROUPS = [
  ['Gardeners', 'gardeners', 'We share twelve beds behind the station, and all the tools.'],
  ['Repair café', 'repair-cafe', 'Bring what is broken on a Saturday, and leave with it working.'],
  ['Walkers', 'walkers', 'A short walk on Wednesdays, and a long one each month.'],
];

export const EVENTS = [
  ['Launch party', 'launch', 'The old library', 'The site is up. Come for cake and a tour.'],
  ['Fix-it Saturday', 'fix-it-saturday', 'Market hall', 'Toasters, zips and bicycles.'],
  ['Ridge walk', 'ridge-walk', 'North gate', 'Fourteen kilometres, with one steep climb.'],
  ['Seed swap', 'seed-swap', 'Station garden', 'Bring labelled envelopes, and take some home.'],
  ['Sharpening evening', 'sharpening-evening', 'Market hall', 'Knives, shears and chisels.'],
  ['Dawn chorus', 'dawn-chorus', 'Mill pond', 'An early start and a slow lap of the water.'],
];

export const ARTICLES = [
  [
    'news',
    'The noticeboard goes online',
    'The cork board stays, but it no longer has to hold everything.',
  ],
  [
    'how-to',
    'Saving tomato seed',
    'Leave the pulp in a jar for three days, rinse it, and dry the seed on a plate.',
  ],
  [
    'story',
    'The radio that came back',
    'It was silent for thirty years, and all it wanted was one capacitor.',
  ],
  ['news', 'A new footbridge at the mill', 'The river path is open from end to end again.'],
  ['how-to', 'Bread for forty', 'Mix the night before, keep it cool, and borrow a second oven.'],
  [
    'story',
    'A map with one street too many',
    'The 1894 survey shows a lane that nobody has been able to find.',
  ],
  [
    'how-to',
    'Truing a wheel on the bicycle',
    'The brake pads are your gauge. Go a quarter turn at a time.',
  ],
  ['news', 'What the annual meeting decided', 'Dues stay as they are, and the shed gets a roof.'],
  [
    'story',
    'Our first swarm',
    'They settled on the bus shelter and waited politely to be collected.',
  ],
  [
    'how-to',
    'Compost that does not smell',
    'Add a layer of cardboard for each bucket of peelings.',
  ],
  ['news', 'Two hundred repairs', 'The two hundredth was a kettle, as was the first.'],
  ['story', 'Lost on the short walk', 'We had the right map, and it was in the car.'],
  ['how-to', 'Darning a sock', 'Weave well past the hole, and leave small loops for shrinking.'],
  ['news', 'The tool shelf is open', 'Borrow a drill or a ladder for a week. Sign the book.'],
  [
    'story',
    'The pear tree behind the station',
    'It is older than the platform and has never missed a year.',
  ],
  ['how-to', 'Reading contour lines', 'Close together means steep, and the numbers face uphill.'],
  ['news', 'Rain barrels for every bed', 'The brewery gave us twelve, and they have been rinsed.'],
  ['story', 'A clock in forty pieces', 'It went back together with only one left over.'],
  ['how-to', 'Pruning currants', 'Take out a third of the oldest stems each winter.'],
  ['news', 'Wednesday walks start earlier', 'We now leave at half past five, to be back by dark.'],
  ['story', 'Soup in the snow', 'Nine people, one flask, and a very fair ladle.'],
  ['how-to', 'Patching an inner tube', 'Let the glue go dull before the patch goes on.'],
  ['news', 'Honey is back', 'There are sixty jars this year, one for each household that asks.'],
  ['story', 'How the noticeboard began', 'With a lost cat, a drawing pin and a phone number.'],
] as const;

export const COMMENTS = [
  'Thank you for writing this down.',
  'Count me in for the next one.',
  'I can bring a spare if anyone needs it.',
];

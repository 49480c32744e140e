/* A PMDA's metric table. This is enough for pmnscheck, but is not a complete PMDA. */
#include <pcp/pmapi.h>
#include <pcp/pmda.h>

enum { QUEUE_INDOM };

static pmdaMetric metrics[] = {
    /* queue.length */
    { NULL, { PMDA_PMID(0, 0), PM_TYPE_U32, QUEUE_INDOM,
              PM_SEM_INSTANT, PMDA_PMUNITS(0, 0, 1, 0, 0, PM_COUNT_ONE) } },
    /* queue.served */
    { NULL, { PMDA_PMID(0, 1), PM_TYPE_U64, QUEUE_INDOM,
              PM_SEM_COUNTER, PMDA_PMUNITS(0, 0, 1, 0, 0, PM_COUNT_ONE) } },
};

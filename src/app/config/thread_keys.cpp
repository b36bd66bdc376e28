#include "app/config/thread_keys.hpp"

#include "core/workers.hpp"

namespace lte_relay::config {

void thread_keys(const Section& s, ThreadSettings& settings) {
  s.key("workers", settings.workers, Maybe{Integer{1, Workers::max_threads}, "auto"},
        "How many threads share the signal processing. Auto is one for each of cpus. Without cpus, it is one for each "
        "core up to 4 when the node runs on the wall clock, and otherwise 1.");
  s.key("cpus", settings.cpus, List{Integer{0, 1023}, Workers::max_threads},
        "The CPUs to which the workers are pinned, in turn.", "not pinned");
  s.key("priority", settings.priority, Maybe{Integer{1, 98}, "none"},
        "The workers' real-time priority (SCHED_FIFO) on the wall clock. Keep it below that of the radio's threads.");
}

}  // namespace lte_relay::config

// Any packets into a flow queue, which reads their IP and GTP-U headers.
#include <set>

#include "fuzz/target.hpp"
#include "l2/common/flow_queue.hpp"

namespace lte_relay::fuzz {
namespace {

// Each step is a byte for what happens, and what that needs.
bool parse(Input input) {
  l2::FlowQueue queue(8192);
  std::multiset<std::vector<Byte>> pushed;
  std::int64_t gone = 0;
  std::vector<Byte> room(8192);
  while (!input.empty()) {
    const int step = input.below(4);
    if (step == 0) {
      const std::vector<Byte> packet = input.message();
      for (int copies = 1 + input.below(64); copies > 0; --copies) {
        if (queue.push(packet)) pushed.insert(packet);
      }
    } else if (step == 1) {
      for (int subframes = input.below(256); subframes > 0; --subframes) queue.tick();
    } else if (step == 2) {
      gone += queue.discard_older_than(input.word());
    } else if (queue.packets() > 0) {
      const int size = queue.pop(room).bytes;
      require(pushed.contains({room.begin(), room.begin() + size}), "what leaves is what came");
      ++gone;
    }
    require(std::ssize(pushed) == gone + queue.dropped_packets() + queue.packets(), "every packet is accounted for");
    require((queue.next_bytes() > 0) == (queue.packets() > 0), "a queue with packets has a next one");
  }
  return gone > 0;
}

const Target target("queue", parse);

}  // namespace
}  // namespace lte_relay::fuzz

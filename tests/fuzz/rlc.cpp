// A run of RLC PDUs into one receiver.
#include "fuzz/target.hpp"
#include "l2/rlc/um.hpp"

namespace lte_relay::fuzz {
namespace {

// For each PDU: a byte of subframes since the last, and the PDU as a message.
bool parse(Input input) {
  rlc::UmReceiver receiver;
  std::size_t received = 0;
  std::size_t delivered = 0;
  const rlc::UmReceiver::Sink sink = [&](std::span<const Byte> sdu) {
    delivered += sdu.size();
    require(!sdu.empty() && sdu.size() <= rlc::max_sdu_bytes, "an SDU has 1 to 2047 bytes");
    require(delivered <= received, "no byte is delivered twice");
  };
  for (Subframe now; !input.empty();) {
    now = now + input.below(256);
    receiver.tick(now, sink);
    const std::vector<Byte> pdu = input.message();
    received += pdu.size();
    receiver.receive(pdu, now, sink);
  }
  return delivered > 0;
}

const Target target("rlc", parse);

}  // namespace
}  // namespace lte_relay::fuzz

// A run of PDUs for an SRB, and of PDUs, packets, grants and re-establishments for a DRB.
#include "fuzz/target.hpp"
#include "l2/pdcp/data_bearer.hpp"
#include "l2/pdcp/signalling_entity.hpp"

namespace lte_relay::fuzz {
namespace {

pdcp::Keys keys_of(int flags) {
  pdcp::Keys keys;
  if ((flags & 1) != 0) keys.cipher.emplace(security::CipheringAlgorithm::eea0, security::Key128());
  if ((flags & 2) != 0) keys.integrity.emplace(security::IntegrityAlgorithm::eia1, security::Key128());
  return keys;
}

// A byte of settings. Then, for each step: a byte that says what else happens, and a PDU.
bool parse(Input input) {
  const int settings = input.below(32);
  pdcp::DataBearerConfig config{.pdcp = {(settings & 4) != 0 ? 7 : 12, 50, (settings & 8) != 0}, .queue_bytes = 10'000};
  if ((settings & 16) != 0) config.rlc = rlc::UmConfig{};
  std::size_t received = 0;
  std::size_t delivered = 0;
  pdcp::DataBearer bearer(config, security::Direction::uplink, keys_of(settings), [&](std::span<const Byte> sdu) {
    delivered += sdu.size();
    require(!sdu.empty() && sdu.size() <= pdcp::max_sdu_bytes, "an SDU has 1 to 8188 bytes");
    require(delivered <= received, "no byte is delivered twice");
  });
  pdcp::SignallingEntity signalling(1, security::Direction::uplink);
  if (pdcp::Keys keys = keys_of(settings); keys.integrity) signalling.start_integrity(std::move(*keys.integrity));

  while (!input.empty()) {
    const int action = input.below(256);
    const std::vector<Byte> pdu = input.message();
    const int amount = action / 4;
    std::vector<Byte> bytes(amount * amount);
    if (action % 4 == 0) {
      for (int i = 0; i < amount; ++i) bearer.tick();
    } else if (action % 4 == 1) {
      require(bearer.has_room(amount * amount) == bearer.send(bytes), "a packet is taken if there is room");
    } else if (action % 4 == 2) {
      require(bearer.write_pdu(bytes) <= std::ssize(bytes), "a PDU fits its grant");
    } else {
      bearer.reestablish(keys_of(amount));
    }
    require(bearer.buffer_status().bytes >= 0, "a buffer status is not negative");
    received += pdu.size();
    if (!pdu.empty()) bearer.receive_pdu(pdu, {});
    const pdcp::SignallingEntity::Received message = signalling.receive(pdu);
    require(message.sdu.empty() || message.sdu.size() + 5 == pdu.size(), "an SRB's PDU has five bytes beside its SDU");
  }
  return delivered > 0;
}

const Target target("pdcp", parse);

}  // namespace
}  // namespace lte_relay::fuzz

// A transport block, as each kind of MAC PDU.
#include "fuzz/target.hpp"
#include "l2/mac/pdu.hpp"
#include "l2/mac/rar_pdu.hpp"
#include "upper/direct/link_message.hpp"

namespace lte_relay::fuzz {
namespace {

using namespace mac;

bool same(const Element& a, const Element& b) { return a.lcid == b.lcid && std::ranges::equal(a.data, b.data); }

bool parse_shared(std::span<const Byte> block, Direction direction) {
  const auto elements = read_pdu(block, direction);
  if (!elements) return false;
  std::vector<Byte> again(block.size() + 8);
  PduWriter writer(again);
  bool fits = true;
  for (const Element& element : *elements) {
    if (direction == Direction::uplink) require(read_buffer_report(element).value_or(0) >= 0, "a buffer has a size");
    if (direction == Direction::downlink && element.lcid == lcid::timing_advance) {
      require(std::abs(read_timing_command(element.data[0])) <= 32, "a timing command has six bits");
    }
    if (const auto message = direct::LinkMessage::read(element.data)) {
      require(std::ranges::equal(message->bytes(), element.data), "a link message survives writing");
    }
    fits = fits && writer.add(element.lcid, element.data);
  }
  writer.finish();
  require(!fits || std::ranges::equal(read_pdu(again, direction).value(), *elements, same), "a PDU survives writing");
  return true;
}

bool parse_responses(std::span<const Byte> block, const Cell& cell) {
  const auto pdu = read_rar_pdu(block);
  if (!pdu) return false;
  for (const Rar& response : pdu->responses) {
    const auto grant = procedures::uplink_grant_for(cell, response.grant);
    require(!grant || grant->first_prb + grant->prb_count <= cell.prb, "Msg3 lies within the band");
  }
  std::vector<Byte> again(pdu->size_bytes());
  write_rar_pdu(*pdu, again);
  require(read_rar_pdu(again) == pdu, "responses survive writing");
  return true;
}

// The cell; a byte for downlink, uplink or random access; the block.
bool parse(Input input) {
  const Cell cell = input.cell();
  const int kind = input.below(3);
  const std::vector<Byte> block = input.rest();
  if (kind == 2) return parse_responses(block, cell);
  return parse_shared(block, kind == 0 ? Direction::downlink : Direction::uplink);
}

const Target target("mac", parse);

}  // namespace
}  // namespace lte_relay::fuzz

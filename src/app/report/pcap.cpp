#include "app/report/pcap.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <cstring>

#include "core/errors.hpp"
#include "l2/mac/pdu.hpp"
#include "l2/mac/rar_pdu.hpp"
#include "upper/direct/channels.hpp"

namespace lte_relay::report {
namespace {

using Bytes = std::vector<Byte>;
using Kind = PduEvent::Kind;

// pcapng, in its big-endian form, which is also the order of all that it carries here.
constexpr std::uint32_t section_block = 0x0a0d0d0a;
constexpr std::uint32_t interface_block = 1;
constexpr std::uint32_t packet_block = 6;
constexpr std::uint32_t byte_order_mark = 0x1a2b3c4d;
constexpr int interface_name_option = 2;
constexpr int exported_pdu_link_type = 252;
constexpr int dissector_name_tag = 12;

// A UE id is the cell's PCI, followed by two digits that count its users. Broadcast has 00.
constexpr int ids_per_cell = 100;

constexpr int srb1_lcid = 1;

void put(Bytes& out, std::uint64_t value, int size) {
  for (int i = size - 1; i >= 0; --i) out.push_back(value >> 8 * i & 0xff);
}

void pad(Bytes& out) { out.resize((out.size() + 3) / 4 * 4); }

// One option and the end of the list. Those of pcapng and the tags of an exported PDU differ only in that the length
// of a tag includes its padding.
void put_only_option(Bytes& out, int code, std::string_view text, std::size_t length) {
  put(out, code, 2);
  put(out, length, 2);
  out.insert(out.end(), text.begin(), text.end());
  pad(out);
  put(out, 0, 4);
}

// What Wireshark's mac-lte-framed dissector reads in front of a PDU.
Bytes mac_context(const PduEvent& pdu, int ue_id) {
  enum : Byte { fdd = 1, tdd = 2, uplink = 0, downlink = 1, p_type = 1, ra_type = 2, c_type = 3, si_type = 4 };
  enum : Byte { payload_tag = 1, rnti_tag, ue_id_tag, subframe_tag };
  const Byte rnti_type = pdu.kind == Kind::shared_channel       ? c_type
                         : pdu.rnti == p_rnti                   ? p_type
                         : pdu.kind == Kind::system_information ? si_type
                                                                : ra_type;
  Bytes out = {pdu.cell.is_tdd() ? tdd : fdd, pdu.uplink ? uplink : downlink, rnti_type};
  const auto tag = [&](Byte code, int value) { put(out, code << 16 | value, 3); };
  tag(rnti_tag, pdu.rnti.value);
  tag(ue_id_tag, ue_id);
  tag(subframe_tag, pdu.subframe.sfn() << 4 | pdu.subframe.index());
  out.push_back(payload_tag);
  return out;
}

}  // namespace

Pcap::Pcap(std::filesystem::path path) : path_(std::move(path)), file_(path_, std::ios::binary) {
  if (!file_) throw InputError(fmt::format("{} cannot be written: {}", path_.string(), std::strerror(errno)));
  Bytes section;
  put(section, byte_order_mark, 4);
  put(section, 0x00010000, 4);  // Version 1.0.
  put(section, ~0ULL, 8);       // Its length is unknown.
  write_block(section_block, section);
  flush();
}

void Pcap::write(const Event& event) {
  const auto* pdu = std::get_if<PduEvent>(&event);
  if (pdu == nullptr) return;
  if (pdu->kind == Kind::s1_packet) {
    if (!s1_interface_) s1_interface_ = add_interface("s1");
    return write_record(*s1_interface_, pdu->time, "ip", {}, pdu->data);
  }
  CellState& cell = cell_of(pdu->cell.pci);
  User* user = pdu->kind == Kind::shared_channel ? &user_of(*pdu, cell) : nullptr;
  const int ue_id = ids_per_cell * pdu->cell.pci.value + (user != nullptr ? user->id : 0);
  write_record(cell.interface, pdu->time, "mac-lte-framed", mac_context(*pdu, ue_id), pdu->data);
  if (user != nullptr) write_packets(*pdu, cell.interface, *user);

  // An RNTI that is given out again is a new user, whose RLC starts afresh.
  if (const auto answer = pdu->kind == Kind::random_access_response ? mac::read_rar_pdu(pdu->data) : std::nullopt) {
    for (const mac::Rar& response : answer->responses) cell.users.erase(response.rnti.value);
  }
  if (pdu->time >= next_flush_) {
    flush();
    next_flush_ = pdu->time + std::chrono::milliseconds(100);
  }
}

void Pcap::flush() {
  if (!file_.flush()) throw JobError(fmt::format("{} cannot be written: {}", path_.string(), std::strerror(errno)));
}

int Pcap::add_interface(const std::string& name) {
  Bytes description;
  put(description, exported_pdu_link_type, 2);
  put(description, 0, 6);  // A reserved field, and no limit on a record's length.
  put_only_option(description, interface_name_option, name, name.size());
  write_block(interface_block, description);
  return interfaces_++;
}

Pcap::CellState& Pcap::cell_of(Pci pci) {
  const auto [cell, is_new] = cells_.try_emplace(pci.value);
  if (is_new) cell->second.interface = add_interface(fmt::format("pci{}", pci.value));
  return cell->second;
}

Pcap::User& Pcap::user_of(const PduEvent& pdu, CellState& cell) {
  User& user = cell.users[pdu.rnti.value];
  if (user.id == 0) user.id = 1 + cell.users_seen++ % (ids_per_cell - 1);
  return user;
}

void Pcap::write_packets(const PduEvent& pdu, int interface, User& user) {
  const auto elements = mac::read_pdu(pdu.data, pdu.uplink ? mac::Direction::uplink : mac::Direction::downlink);
  if (!elements) return;
  const rlc::Sink record = [&](std::span<const Byte> packet) { write_record(interface, pdu.time, "ip", {}, packet); };
  rlc::UmReceiver& rlc = pdu.uplink ? user.uplink : user.downlink;
  const Subframe now{pdu.time / subframe_duration};  // The cell's own count jumps when it restarts.
  rlc.tick(now, record);
  for (const mac::Element& element : *elements) {
    if (element.lcid == srb1_lcid && !user.has_rrc) user.has_rrc = pdu.uplink;
    if (element.lcid == direct::Channels::packet_lcid && user.has_rrc != true) rlc.receive(element.data, now, record);
  }
}

void Pcap::write_record(int interface, Ticks time, std::string_view dissector, std::span<const Byte> context,
                        std::span<const Byte> data) {
  Bytes tags;
  put_only_option(tags, dissector_name_tag, dissector, (dissector.size() + 3) / 4 * 4);
  const std::size_t size = tags.size() + context.size() + data.size();
  Bytes body;
  put(body, interface, 4);
  put(body, std::chrono::floor<std::chrono::microseconds>(std::max(time, Ticks{})).count(), 8);
  put(body, size, 4);  // As captured, and as it was.
  put(body, size, 4);
  for (const std::span<const Byte> part : {std::span<const Byte>(tags), context, data}) {
    body.insert(body.end(), part.begin(), part.end());
  }
  write_block(packet_block, std::move(body));
}

void Pcap::write_block(std::uint32_t type, Bytes body) {
  pad(body);
  const std::size_t length = body.size() + 12;
  Bytes head;
  put(head, type, 4);
  put(head, length, 4);
  put(body, length, 4);
  for (const Bytes* part : {&head, &body}) file_.write(reinterpret_cast<const char*>(part->data()), std::ssize(*part));
}

}  // namespace lte_relay::report

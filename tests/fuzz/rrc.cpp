// RRC messages, and a UE that then transmits by what they said: a cell may signal values that cannot work together.
#include "app/config/configuration.hpp"
#include "core/errors.hpp"
#include "core/signal.hpp"
#include "fuzz/target.hpp"
#include "l1/procedures/connection_csi.hpp"
#include "l1/ue/ue.hpp"
#include "l3/rrc/connection_messages.hpp"
#include "l3/rrc/rn_reconfiguration.hpp"
#include "l3/rrc/system_information.hpp"
#include "settings/rn_subframe_config.hpp"
#include "upper/direct/signalling_pdu.hpp"

namespace lte_relay::fuzz {
namespace {

constexpr Rnti rnti{0x46};

struct Silent final : ue::Client {
  void block_received(Rnti /*rnti*/, Subframe /*subframe*/, std::span<const Byte> /*data*/) override {}
  void fill_block(Rnti /*rnti*/, Subframe /*pusch*/, std::span<Byte> /*data*/) override {}
  bool wants_sr(Rnti /*rnti*/, Subframe /*subframe*/) override { return true; }
};

// A frame with a preamble, Msg3 and whatever the settings make a UE send unasked.
void transmit_by(phy::CellConfig config, const rrc::ConnectionSetup& setup, const procedures::RarGrant& grant) {
  config.csi_rs = setup.csi_rs;
  config.zero_power_csi_rs = setup.zero_power_csi_rs;
  procedures::Connection connection{rnti, setup.link};
  if (procedures::why_no_csi(config, connection)) connection.link.csi = {};
  ue::Ue entity({.cell = config.cell}, {.levels = RadioLevels{}});
  entity.reconfigure(config);
  entity.set_connection(connection);
  entity.grant_msg3(rnti, Subframe{0}, grant);

  Silent client;
  Signal samples(2, config.cell.samples_per_subframe());
  for (Subframe subframe{processing_subframes}; subframe.count < 16; ++subframe) {
    if (const phy::PrachOccasions occasions = phy::prach_occasions(config, subframe); !occasions.empty()) {
      entity.send_preamble(subframe, {63, occasions.back().frequency_index});
    }
    entity.prepare(subframe, client);
    entity.transmit(subframe, samples.view());
    for (const Sample sample : samples[0].first(8)) require(std::isfinite(sample.real()), "samples are finite");
  }
}

// A relay lays the message over its file, and either takes it or refuses it.
bool follow_donor(const Cell& cell, std::span<const Byte> pdu) {
  static const auto file = config::Configuration::parse("", "relay.yaml").draft();
  const auto message = rrc::read_rn_reconfiguration(cell, direct::read_signalling_pdu(pdu));
  if (!message) return false;
  require(rrc::read_rn_reconfiguration(cell, rrc::encode_rn_reconfiguration(cell, *message)) == message,
          "a reconfiguration survives writing");
  try {
    const RelaySettings relay = settings::with_rn_subframe_config(*file, 0, cell, message->config);
    require(relay.backhaul.connection.un.has_value() == message->config.has_pattern(), "a pattern makes it in-band");
  } catch (const InputError&) {
    return false;
  }
  return true;
}

// The cell; a byte that is 0 if the UE is to transmit, which is slow; a word for Msg3's grant; the messages.
bool parse(Input input) {
  rrc::SystemInformation information{.config = {.cell = input.cell()}};
  const bool transmits = input.below(256) == 0;
  const int grant = input.word();
  rrc::ConnectionSetup setup;
  bool accepted = !input.empty();
  while (!input.empty()) {
    const std::vector<Byte> message = input.message();
    const rrc::SystemInformation before = information;
    const bool is_broadcast = rrc::read_system_information(message, information) != rrc::SibKind::other;
    require(is_broadcast || information == before, "a malformed message changes nothing");
    const auto identity = rrc::read_connection_request(message);
    require(!identity || rrc::read_connection_request(rrc::encode_connection_request(*identity)) == identity,
            "a request survives writing");
    const auto read = rrc::read_connection_setup(message, setup);
    setup = read.value_or(setup);
    accepted = accepted && (is_broadcast || identity || read || follow_donor(information.config.cell, message));
  }
  if (accepted && transmits) {
    transmit_by(information.config, setup, {.hopping = grant >> 15 != 0, .assignment = grant & 0x3ff});
  }
  return accepted;
}

const Target target("rrc", parse);

}  // namespace
}  // namespace lte_relay::fuzz

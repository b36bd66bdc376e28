// A UE entity against the transmitter and receiver of a scripted eNB.
#pragma once

#include <gmock/gmock.h>

#include <functional>
#include <map>

#include "l1/enb/downlink_transmitter.hpp"
#include "l1/enb/uplink_receiver.hpp"
#include "l1/procedures/channel_state.hpp"
#include "l1/procedures/control_resources.hpp"
#include "l1/procedures/harq_timing.hpp"
#include "l1/procedures/pdsch_for.hpp"
#include "l1/procedures/power_commands.hpp"
#include "l1/ue/ue.hpp"
#include "l1/un/rpdcch/map.hpp"
#include "support/uplink_air.hpp"

namespace lte_relay::test {

using procedures::Allocation;
using procedures::Dci;
using procedures::DciFormat;
using procedures::HarqAck;
using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Pointwise;

inline constexpr Rnti rnti{0x1234};
inline constexpr RadioLevels ue_levels{.receive_dbm = -80, .transmit_dbm = -20};
inline constexpr double enb_receive_dbm = -100;

inline Dci assignment(int tpc = 1, int dai = 0) {
  return {.allocation = Allocation::contiguous(10, 4), .blocks = {{{4}}}, .tpc = tpc, .dai = dai};
}

inline Dci grant(int tpc = 1, int prbs = 4, int mcs = 6) {
  return {.format = DciFormat::f0,
          .allocation = Allocation::contiguous(2, prbs),
          .blocks = {{{mcs}}},
          .tpc = tpc,
          .dai = 3};
}

inline Dci csi_request(int mcs) {
  Dci dci = grant(1, 4, mcs);
  dci.csi_request = 1;
  return dci;
}

// The power of a PRB at the eNB's antenna.
inline double prb_dbm(std::optional<float> re_db) {
  return re_db.value_or(-1000) + enb_receive_dbm + 10 * std::log10(12);
}

// The eNB plays a script, and expects what follows from it. Each antenna hears one port.
class Entities : public ::testing::Test, public ue::Client {
 protected:
  struct Scripted {
    Dci dci;
    bool missed = false;
  };

  void start() {
    ue.emplace(config, ue::UeOptions{.antennas = 2, .levels = ue_levels}, [this](const Event& event) { note(event); });
    ue->set_connection(connection);
  }

  void run_to(int end) {
    if (!ue) start();
    enb::DownlinkTransmitter transmitter(config);
    enb::UplinkReceiver receiver(config, 1);
    Signal downlink(2, config.cell.samples_per_subframe());
    Signal uplink(1, config.cell.samples_per_subframe());
    for (; now.count < end; ++now) {
      send(transmitter, downlink.view());
      if (on_air) on_air(downlink.view());
      for (int antenna = 0; antenna < 2; ++antenna) cross(downlink[antenna], -loss_db - ue_levels.receive_dbm, 1e-3);
      ue->receive(now, downlink.view());
      ue->decide(now, *this);

      const Subframe answer = now + processing_subframes;
      ue->prepare(answer, *this);
      if (ue->transmit(answer, uplink.view())) {
        sent_dbm[answer.count] = power_dbm(uplink[0]);
      } else {
        uplink.view().clear();
      }
      cross(uplink[0], ue_levels.transmit_dbm - loss_db - enb_receive_dbm, 1e-3);
      enb::ExpectedUser& user = expected[answer.count];
      user.connection = &connection;
      user.channel_state = &state;
      user.sr_possible = connection.link.sr && procedures::is_sr_occasion(*connection.link.sr, answer);
      buffer_.reset();
      const auto& report = receiver.receive({.subframe = answer, .prach = true, .users = {&user, 1}}, uplink.view());
      heard[answer.count] = report.users.at(0);
      for (const phy::DetectedPreamble& preamble : report.preambles) preambles.push_back(preamble.index);
    }
  }

  void expect_pusch(const procedures::UplinkGrant& granted, procedures::PuschTurn turn, std::optional<int> dai = {}) {
    const auto pusch = procedures::pusch_for(config, rnti, connection.link, granted, turn).value();
    expected[turn.subframe.count].pusch = {pusch, &buffer_, dai, granted.csi_request};
  }

  template <typename Predicate>
  [[nodiscard]] std::vector<int> subframes_with(Predicate has) const {
    std::vector<int> subframes;
    for (const auto& [subframe, report] : heard) {
      if (std::invoke(has, report)) subframes.push_back(subframe);
    }
    return subframes;
  }

  [[nodiscard]] std::vector<double> powers_of(std::optional<float> enb::UserReport::* channel) const {
    std::vector<double> powers;
    for (const int subframe : subframes_with(channel)) powers.push_back(prb_dbm(heard.at(subframe).*channel));
    return powers;
  }

  void block_received(Rnti /*rnti*/, Subframe /*subframe*/, std::span<const Byte> /*data*/) override {}
  void fill_block(Rnti /*rnti*/, Subframe /*pusch*/, std::span<Byte> /*data*/) override { ++blocks_filled; }
  void power_headroom(Rnti /*rnti*/, Subframe /*pusch*/, double db) override { headrooms.push_back(db); }
  bool wants_sr(Rnti /*rnti*/, Subframe /*subframe*/) override { return true; }

  phy::CellConfig config{.cell = {.pci = {17}, .prb = 15, .ports = 2}};
  procedures::Connection connection{.rnti = rnti, .link = {.transmission_mode = 2, .max_uplink_transmissions = 1}};
  double loss_db = 80;
  bool nacks = false;  // For every PUSCH, in FDD.
  std::multimap<int, Scripted> dcis;
  std::map<int, std::pair<procedures::TpcGroup, int>> group_commands;
  std::function<void(SignalView)> on_air;  // May change the samples of the ports.

  std::optional<ue::Ue> ue;
  Subframe now;
  procedures::ChannelState state;
  std::map<int, enb::ExpectedUser> expected;
  std::map<int, enb::UserReport> heard;
  std::map<int, std::string> pucch_formats;
  std::map<int, double> sent_dbm;
  std::vector<double> headrooms;
  std::vector<int> preambles;
  std::vector<std::string> warnings;
  std::optional<MeasurementEvent> measurement;
  int blocks_filled = 0;

 private:
  void cross(std::span<Sample> samples, double gain_db, double noise) {
    const auto gain = static_cast<float>(std::pow(10, gain_db / 20));
    for (Sample& sample : samples) sample = gain * sample + test::gaussian(noise, random_);
  }

  [[nodiscard]] double power_dbm(std::span<const Sample> samples) const {
    double energy = 0;
    for (const Sample sample : samples) energy += std::norm(sample);
    return 10 * std::log10(energy / samples.size() * config.cell.fft_size()) + ue_levels.transmit_dbm;
  }

  void send(enb::DownlinkTransmitter& transmitter, SignalView samples) {
    enb::DownlinkSchedule schedule{.format = {now, config.cell.kind(now) == SubframeKind::special ? 2 : 3}};
    std::vector<Byte> block;
    for (auto [entry, end] = dcis.equal_range(static_cast<int>(now.count)); entry != end; ++entry) {
      Dci dci = entry->second.dci;
      const Slot slot = dci.is_grant() ? Slot::second : Slot::first;
      const procedures::Candidate candidate = connection.un ? un::rpdcch_candidates(config, connection, now, slot)[0]
                                                            : own_candidate(schedule.format, static_cast<int>(slot));
      await(dci, candidate);
      if (entry->second.missed) continue;
      const auto pdsch = procedures::pdsch_for(config, schedule.format, rnti, &connection, dci, candidate);
      if (pdsch) block.resize(pdsch->codewords[0].size_bits / 8);
      schedule.dcis.push_back({rnti, &connection, dci, candidate, {block}});
    }
    if (const auto command = group_commands.find(static_cast<int>(now.count)); command != group_commands.end()) {
      const auto& [member, db] = command->second;
      auto payload = procedures::neutral_group_dci(config.cell, member.one_bit);
      procedures::put_group_command(member, db, as_span(payload));
      schedule.tpcs.push_back({member.rnti, payload, procedures::common_candidates(config.cell, schedule.format)[0]});
    }
    if (const auto& pusch = expected[now.count - 4].pusch; pusch && nacks) {
      schedule.phichs.push_back(
          {procedures::phich_resource(config.cell, now - 4, pusch->config.first_prb[0].value, 0), false});
    }
    transmitter.transmit(schedule, samples);
  }

  // Of one CCE, and clear of the first common candidate.
  [[nodiscard]] procedures::Candidate own_candidate(const phy::SubframeFormat& format, int skip) const {
    for (const procedures::Candidate& candidate : procedures::pdcch_candidates(config.cell, format, rnti)) {
      if (candidate.first >= 4 && skip-- == 0) return candidate;
    }
    throw std::logic_error("no candidate");
  }

  void await(const Dci& dci, const procedures::Candidate& candidate) {
    const procedures::HarqTiming timing(config.cell, connection);
    if (dci.is_assignment()) {
      expected[timing.ack_subframe(now).value().count].assignments.push_back(
          procedures::Assignment::of(now, dci, candidate.first));
    } else if (const auto granted = procedures::uplink_grant_for(connection.link, dci)) {
      expect_pusch(*granted, {timing.pusch_subframes(now).at(0)}, dci.dai);
    }
  }

  void note(const Event& event) {
    if (const auto* pucch = std::get_if<PucchEvent>(&event)) pucch_formats[pucch->subframe.count] = pucch->format;
    if (const auto* change = std::get_if<StateEvent>(&event)) warnings.emplace_back(change->text);
    if (const auto* measured = std::get_if<MeasurementEvent>(&event)) measurement = *measured;
  }

  coding::SoftBuffer buffer_{10000};
  std::mt19937 random_{9};
};

inline constexpr auto pusch_power = &enb::UserReport::pusch_power_db;
inline constexpr auto pucch_power = &enb::UserReport::pucch_power_db;
inline constexpr auto csi_updated = &enb::UserReport::csi_updated;
inline constexpr auto sounding = &enb::UserReport::sounding;

}  // namespace lte_relay::test

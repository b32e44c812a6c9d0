//! Helpers that create and register Prometheus series.

use std::marker::PhantomData;

use prometheus::core::Collector;
use prometheus::{
    Counter, GaugeVec, Histogram, HistogramOpts, IntCounter, IntCounterVec, IntGauge, IntGaugeVec,
    Opts, Registry,
};

use crate::engine::Labelled;

/// From a short read over TCP to a call that takes its whole `slow_timeout`.
const SECONDS: &[f64] = &[
    0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, 30.0, 90.0,
];

/// Makes metrics and registers them.
pub struct Factory(pub Registry);

impl Factory {
    pub fn counter(&self, name: &'static str, help: &str) -> IntCounter {
        self.register(IntCounter::new(name, help))
    }

    pub fn counters(&self, name: &'static str, help: &str, labels: &[&str]) -> IntCounterVec {
        self.register(IntCounterVec::new(Opts::new(name, help), labels))
    }

    pub fn gauge(&self, name: &'static str, help: &str) -> IntGauge {
        self.register(IntGauge::new(name, help))
    }

    pub fn gauges(&self, name: &'static str, help: &str, labels: &[&str]) -> IntGaugeVec {
        self.register(IntGaugeVec::new(Opts::new(name, help), labels))
    }

    /// A counter with a fixed value, for one scrape.
    pub fn const_counter(&self, name: &'static str, help: &str, value: f64) {
        self.register(Counter::new(name, help)).inc_by(value);
    }

    /// A gauge with a fixed value, for one scrape. `None` leaves it out.
    pub fn const_gauge(&self, name: &'static str, help: &str, value: Option<f64>) {
        self.const_gauges(name, help, [], value.map(|value| ([], value)));
    }

    /// The same, with a value for each set of labels.
    pub fn const_gauges<'a, const N: usize>(
        &self,
        name: &'static str,
        help: &str,
        labels: [&str; N],
        series: impl IntoIterator<Item = ([&'a str; N], f64)>,
    ) {
        let family = self.register(GaugeVec::new(Opts::new(name, help), &labels));
        for (labels, value) in series {
            family.with_label_values(&labels).set(value);
        }
    }

    pub fn seconds(&self, name: &'static str, help: &str) -> Histogram {
        let options = HistogramOpts::new(name, help).buckets(SECONDS.to_vec());
        self.register(Histogram::with_opts(options))
    }

    fn register<M: Collector + Clone + 'static>(&self, metric: prometheus::Result<M>) -> M {
        metric
            .and_then(|metric| self.0.register(Box::new(metric.clone())).map(|()| metric))
            .expect("metric names are constants, well formed and distinct")
    }
}

/// A counter for each value of `L`.
pub(super) struct Counters<L> {
    counters: Vec<IntCounter>,
    label: PhantomData<L>,
}

impl<L: Labelled + PartialEq> Counters<L> {
    /// `L` gives the family's last label, and `leading` the values of those before it.
    pub fn new(family: &IntCounterVec, leading: &[&str]) -> Self {
        let counter = |value: &L| family.with_label_values(&[leading, &[value.label()]].concat());
        Self {
            counters: L::ALL.iter().map(counter).collect(),
            label: PhantomData,
        }
    }

    pub fn inc(&self, value: L) {
        if let Some(index) = L::ALL.iter().position(|each| *each == value) {
            self.counters[index].inc();
        }
    }
}

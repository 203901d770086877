//! Spreading probes over the ranks of an MPI job. Rank 0 runs the script. Every other rank is a
//! *worker*, which is handed a task whenever one of its threads is free.
//!
//! This file joins the job and ends it. [`dispatch`] is rank 0's part, and [`worker`] the others'.

mod dispatch;
mod link;
mod pieces;
mod worker;

use std::sync::Arc;

use mpi::environment::Universe;
use mpi::traits::Communicator;

use super::ranks::Ranks;
use crate::base::monitor::Monitor;
use dispatch::Cluster;

/// One of these is set in each process that a launcher starts.
const RANK_VARIABLES: [&str; 3] = ["PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK"];

/// This process's part in a job. MPI ends when it is dropped.
pub struct Job {
    universe: Universe,
    /// `None` on a worker.
    cluster: Option<Arc<Cluster>>,
}

impl Job {
    /// `None` unless a launcher started this process. Rayon's pool must exist.
    pub fn join() -> Result<Option<Self>, String> {
        if RANK_VARIABLES.iter().all(|name| std::env::var_os(name).is_none()) {
            return Ok(None);
        }
        let needed = mpi::Threading::Serialized;
        let universe = match mpi::initialize_with_threading(needed) {
            Some((universe, granted)) if granted >= needed => universe,
            _ => return Err("this MPI library cannot be called from several threads".into()),
        };
        let world = universe.world();
        let mut cluster = None;
        if world.rank() == 0 {
            cluster = Some(Arc::new(Cluster::greet(world.size() as usize - 1)));
        }
        Ok(Some(Self { universe, cluster }))
    }

    /// The other ranks, on rank 0.
    pub fn cluster(&self) -> Option<Arc<dyn Ranks>> {
        Some(self.cluster.clone()?)
    }

    /// On any other rank: evaluates until rank 0 is done.
    pub fn serve(&self, monitor: &Monitor) {
        worker::serve(monitor);
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        // MPI's orderly end waits for every rank, and so would hang.
        if std::thread::panicking()
            || self.cluster.as_ref().is_some_and(|cluster| !cluster.dismiss())
        {
            self.universe.world().abort(1);
        }
    }
}

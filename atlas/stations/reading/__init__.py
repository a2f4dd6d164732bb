"""From station files of any layout to deliveries: rows with settled names, units and positions."""
